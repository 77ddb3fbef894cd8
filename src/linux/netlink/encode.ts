import type { KernelAddress, KernelOperation, KernelRoute, KernelRule } from '../../fib/kernel-state.ts';
import { ADDRESS_OCTETS, addressFamily, type Address } from '../../ip/address.ts';
import { prefixFamily, prefixLength, prefixOctets, type Prefix } from '../../ip/prefix.ts';
import { keyDestination, keyFamily, keySource } from '../../ip/route-key.ts';
import type { KernelQuery } from '../kernel.ts';
import { isV4ViaV6, lifetimes, ROUTE_TYPE_CODES } from '../rtnetlink.ts';
import {
  AddressAttribute,
  AddressFlag,
  AF,
  Flag,
  HEADER_SIZE,
  LITTLE_ENDIAN,
  Message,
  RouteAttribute,
  RULE_TO_TABLE,
  RuleAttribute,
} from './codes.ts';

const DEVICE_NAME_SIZE = 16;
const LONGEST_MESSAGE = 160;
const SCOPE = { universe: 0, link: 253, any: 255 } as const;
const ONLINK = 0x4;
const REPORT_TABLE = 0x1000;

const REQUESTS: Record<KernelOperation['type'], readonly [Message, number]> = {
  'add-route': [Message.NewRoute, Flag.Create | Flag.Exclusive],
  'replace-route': [Message.NewRoute, Flag.Create | Flag.Replace],
  'delete-route': [Message.DeleteRoute, 0],
  'add-rule': [Message.NewRule, Flag.Create | Flag.Exclusive],
  'delete-rule': [Message.DeleteRule, 0],
  'set-address': [Message.NewAddress, Flag.Create | Flag.Replace],
  'delete-address': [Message.DeleteAddress, 0],
};

function scopeOf(route: KernelRoute, deleting: boolean): number {
  if (keyFamily(route.key) === 6) return SCOPE.universe;
  if (deleting) return SCOPE.any;
  return route.type === 'unicast' && route.gateway === undefined ? SCOPE.link : SCOPE.universe;
}

/** Writes rtnetlink requests one after another into a buffer that it uses again. */
export class Encoder {
  private readonly bytes: Uint8Array;
  private readonly view: DataView;
  private start = 0;
  private end = 0;

  constructor(
    messages: number,
    private readonly littleEndian = LITTLE_ENDIAN,
  ) {
    this.bytes = new Uint8Array(messages * LONGEST_MESSAGE);
    this.view = new DataView(this.bytes.buffer);
  }

  /** What was written since the last call; good until the next request. */
  take(): Uint8Array {
    const written = this.bytes.subarray(0, this.end);
    this.end = 0;
    return written;
  }

  /** The kernel answers only a failure, unless `acknowledged`. */
  operation(operation: KernelOperation, sequence: number, acknowledged: boolean): void {
    const [type, flags] = REQUESTS[operation.type];
    this.begin(type, acknowledged ? flags | Flag.Ack : flags, sequence);
    if ('route' in operation) this.route(operation.route, operation.type === 'delete-route');
    else if ('rule' in operation) this.rule(operation.rule);
    else this.interfaceAddress(operation.address, operation.type === 'delete-address');
    this.finish();
  }

  /** Of every family. */
  dump(type: Message, sequence: number): void {
    this.begin(type, Flag.Dump, sequence);
    this.end += type === Message.GetLink ? 16 : type === Message.GetAddress ? 8 : 12;
    this.finish();
  }

  lookup({ destination, source, iif }: KernelQuery, sequence: number): void {
    const family = addressFamily(destination);
    this.begin(Message.GetRoute, 0, sequence);
    this.quad(AF[family], destination.length * 8, (source?.length ?? 0) * 8, 0);
    this.u32(0);
    this.u32(family === 4 ? REPORT_TABLE : 0);
    this.address(RouteAttribute.Destination, destination);
    this.address(RouteAttribute.Source, source);
    this.number(RouteAttribute.InputDevice, iif);
    this.finish();
  }

  private route(route: KernelRoute, deleting: boolean): void {
    const destination = keyDestination(route.key);
    const source = keySource(route.key);
    this.quad(AF[keyFamily(route.key)], prefixLength(destination), prefixLength(source), 0);
    this.quad(0, route.protocol, scopeOf(route, deleting), ROUTE_TYPE_CODES[route.type]);
    this.u32(route.gateway !== undefined && route.ifindex !== undefined ? ONLINK : 0);
    this.prefix(RouteAttribute.Destination, destination);
    this.prefix(RouteAttribute.Source, source);
    this.number(RouteAttribute.Table, route.table);
    this.number(RouteAttribute.Metric, route.metric);
    this.number(RouteAttribute.OutputDevice, route.ifindex);
    this.address(RouteAttribute.PreferredSource, route.prefSrc);
    if (!isV4ViaV6(route)) return this.address(RouteAttribute.Gateway, route.gateway);
    this.attribute(RouteAttribute.Via, 18);
    this.u16(AF[6]);
    this.octets(route.gateway as Address, 18);
  }

  private rule(rule: KernelRule): void {
    this.quad(AF[prefixFamily(rule.source)], 0, prefixLength(rule.source), 0);
    this.quad(0, 0, 0, RULE_TO_TABLE);
    this.u32(0);
    this.prefix(RuleAttribute.Source, rule.source);
    this.number(RuleAttribute.Priority, rule.priority);
    this.number(RuleAttribute.Table, rule.table);
    this.attribute(RuleAttribute.Protocol, 1);
    this.quad(rule.protocol, 0, 0, 0);
    this.number(RuleAttribute.Mark, rule.fwmark?.value);
    this.number(RuleAttribute.MarkMask, rule.fwmark?.mask);
    this.number(RuleAttribute.SuppressLength, rule.suppressLength);
    if (rule.oif === undefined) return;
    this.attribute(RuleAttribute.OutputDevice, DEVICE_NAME_SIZE);
    this.octets(rule.oif, DEVICE_NAME_SIZE);
  }

  private interfaceAddress(address: KernelAddress, deleting: boolean): void {
    this.quad(AF[addressFamily(address.address)], address.length, 0, SCOPE.universe);
    this.u32(address.ifindex);
    this.address(AddressAttribute.Local, address.address);
    this.address(AddressAttribute.Address, address.address);
    if (deleting) return;
    this.number(AddressAttribute.Flags, address.noPrefixRoute ? AddressFlag.NoPrefixRoute : 0);
    const [valid, preferred] = lifetimes(address);
    this.attribute(AddressAttribute.Lifetimes, 16);
    for (const value of [preferred, valid, 0, 0]) this.u32(value);
  }

  /** The message starts out as zeros, so padding need not be written. */
  private begin(type: Message, flags: number, sequence: number): void {
    const { view, end: start, littleEndian } = this;
    this.bytes.fill(0, start, start + LONGEST_MESSAGE);
    view.setUint16(start + 4, type, littleEndian);
    view.setUint16(start + 6, flags | Flag.Request, littleEndian);
    view.setUint32(start + 8, sequence, littleEndian);
    this.start = start;
    this.end = start + HEADER_SIZE;
  }

  private finish(): void {
    this.view.setUint32(this.start, this.end - this.start, this.littleEndian);
  }

  private attribute(type: number, length: number): void {
    const size = 4 + length;
    this.u32(this.littleEndian ? size | (type << 16) : (size << 16) | type);
  }

  private number(type: number, value: number | undefined): void {
    if (value === undefined) return;
    this.attribute(type, 4);
    this.u32(value);
  }

  private address(type: number, address: Address | undefined): void {
    if (address === undefined) return;
    this.attribute(type, address.length);
    this.octets(address, address.length);
  }

  private prefix(type: number, prefix: Prefix): void {
    if (prefixLength(prefix) === 0) return;
    const size = ADDRESS_OCTETS[prefixFamily(prefix)];
    this.attribute(type, size);
    this.octets(prefixOctets(prefix), size);
  }

  /** Padded with zeros to `size`. */
  private octets(text: string, size: number): void {
    const { bytes, end } = this;
    for (let index = text.length - 1; index >= 0; index--) bytes[end + index] = text.charCodeAt(index);
    this.end = end + size;
  }

  private quad(a: number, b: number, c: number, d: number): void {
    this.view.setUint32(this.end, (a << 24) | (b << 16) | (c << 8) | d);
    this.end += 4;
  }

  private u16(value: number): void {
    this.view.setUint16(this.end, value, this.littleEndian);
    this.end += 2;
  }

  private u32(value: number): void {
    this.view.setUint32(this.end, value, this.littleEndian);
    this.end += 4;
  }
}
