import type {
  KernelAddress,
  KernelEvent,
  KernelLink,
  KernelRoute,
  KernelRule,
  KernelSnapshot,
} from '../../fib/kernel-state.ts';
import type { Family } from '../../ip/address.ts';
import { ANY, prefixFromBytes, type Prefix } from '../../ip/prefix.ts';
import { routeKey } from '../../ip/route-key.ts';
import { OVERRUN } from '../driver.ts';
import type { KernelAnswer } from '../kernel.ts';
import { FOREVER, routeType, RTN_LOCAL, TABLE_LOCAL, type Draft } from '../rtnetlink.ts';
import {
  AddressAttribute,
  AddressFlag,
  Message,
  RouteAttribute,
  RULE_TO_TABLE,
  RuleAttribute,
} from './codes.ts';
import type { Attributes, Messages } from './message.ts';

const enum LinkAttribute {
  Name = 3,
  Mtu = 4,
  Master = 10,
  Info = 18,
  /** Inside Info. */
  Kind = 1,
}

const enum LinkFlag {
  Up = 0x1,
  Loopback = 0x8,
  PointToPoint = 0x10,
  /** Running and lower layer up. */
  Carrier = 0x10040,
}

const ROUTE_CLONED = 0x200;
const RULE_INVERTED = 0x2;
const UNSET = 0xffffffff;

const PLAIN_RULE_ATTRIBUTES: readonly number[] = [
  RuleAttribute.Source,
  RuleAttribute.Priority,
  RuleAttribute.Table,
  RuleAttribute.Padding,
  RuleAttribute.Protocol,
];
const MARK_RULE_ATTRIBUTES: readonly number[] = [
  RuleAttribute.Mark,
  RuleAttribute.MarkMask,
  RuleAttribute.OutputDevice,
  RuleAttribute.SuppressLength,
];

type NextHop = Draft<Pick<KernelRoute, 'ifindex' | 'gateway' | 'prefSrc' | 'multipath'>>;

function number(message: Messages, value: number | undefined, fallback: number): number {
  return value ? message.u32(value) : fallback;
}

function prefix(message: Messages, family: Family, length: number, value: number | undefined): Prefix {
  return value ? prefixFromBytes(family, length, message.bytes, value) : ANY[family];
}

function decodeLink(message: Messages): KernelLink | undefined {
  const { body } = message;
  const attributes = message.attributes(body + 16);
  const [name, mtu] = [attributes[LinkAttribute.Name], attributes[LinkAttribute.Mtu]];
  // Bridges report on their ports under a family of their own, and wireless drivers send events without an MTU.
  if (message.u8(body) !== 0 || !name || !mtu) return undefined;
  const flags = message.u32(body + 8);
  const link: Draft<KernelLink> = {
    ifindex: message.u32(body + 4),
    name: message.text(name),
    up: (flags & LinkFlag.Up) !== 0,
    carrier: (flags & LinkFlag.Carrier) === LinkFlag.Carrier,
    loopback: (flags & LinkFlag.Loopback) !== 0,
    pointToPoint: (flags & LinkFlag.PointToPoint) !== 0,
    mtu: message.u32(mtu),
  };
  const [info, master] = [attributes[LinkAttribute.Info], attributes[LinkAttribute.Master]];
  const kind = info && message.attributes(info, message.endOf(info))[LinkAttribute.Kind];
  if (kind) link.kind = message.text(kind);
  if (master) link.master = message.u32(master);
  return link;
}

function decodeAddress(message: Messages): KernelAddress | undefined {
  const { body } = message;
  if (!message.family) return undefined;
  const attributes = message.attributes(body + 8);
  // On a point-to-point link, Address is the peer's.
  const local = attributes[AddressAttribute.Local] || attributes[AddressAttribute.Address];
  if (!local) return undefined;
  const flags = number(message, attributes[AddressAttribute.Flags], message.u8(body + 2));
  const lifetimes = attributes[AddressAttribute.Lifetimes];
  const lifetime = (offset: number): number => {
    const seconds = lifetimes ? message.u32(lifetimes + offset) : FOREVER;
    return seconds === FOREVER ? Infinity : seconds;
  };
  return {
    ifindex: message.u32(body + 4),
    address: message.address(local),
    length: message.u8(body + 1),
    tentative: (flags & (AddressFlag.Tentative | AddressFlag.DadFailed)) !== 0,
    noPrefixRoute: (flags & AddressFlag.NoPrefixRoute) !== 0,
    preferred: lifetime(0),
    valid: lifetime(4),
  };
}

function readNextHop(message: Messages, attributes: Attributes, into: NextHop): void {
  const device = attributes[RouteAttribute.OutputDevice];
  const gateway = attributes[RouteAttribute.Gateway];
  const via = attributes[RouteAttribute.Via];
  const prefSrc = attributes[RouteAttribute.PreferredSource];
  const hops = attributes[RouteAttribute.Multipath];
  if (device) into.ifindex = message.u32(device);
  if (gateway) into.gateway = message.address(gateway);
  if (via) into.gateway = message.address(via, 2);
  if (prefSrc) into.prefSrc = message.address(prefSrc);
  if (!hops) return;
  const firstEnd = hops + message.u16(hops);
  into.ifindex = message.u32(hops + 4);
  readNextHop(message, message.attributes(hops + 8, firstEnd), into);
  if (firstEnd < message.endOf(hops)) into.multipath = true;
}

function decodeRoute(message: Messages): KernelRoute | undefined {
  const { body, family } = message;
  const type = routeType(message.u8(body + 7));
  const tos = message.u8(body + 3);
  if (!family || !type || tos !== 0 || message.u32(body + 8) & ROUTE_CLONED) return undefined;
  const attributes = message.attributes(body + 12);
  const route: Draft<KernelRoute> = {
    key: routeKey(
      prefix(message, family, message.u8(body + 1), attributes[RouteAttribute.Destination]),
      prefix(message, family, message.u8(body + 2), attributes[RouteAttribute.Source]),
    ),
    table: number(message, attributes[RouteAttribute.Table], message.u8(body + 4)),
    metric: number(message, attributes[RouteAttribute.Metric], 0),
    protocol: message.u8(body + 5),
    type,
  };
  if (type === 'unicast') readNextHop(message, attributes, route);
  return route.table === TABLE_LOCAL ? undefined : route;
}

/** Only the rules that a KernelRule describes in full. */
function decodeRule(message: Messages): KernelRule | undefined {
  const { body, family } = message;
  const selective = message.u8(body + 3) !== 0 || message.u32(body + 8) & RULE_INVERTED;
  if (!family || selective || message.u8(body + 7) !== RULE_TO_TABLE) return undefined;
  const attributes = message.attributes(body + 12);
  const [mask, oif] = [attributes[RuleAttribute.MarkMask], attributes[RuleAttribute.OutputDevice]];
  const sourceLength = message.u8(body + 2);
  const harmless = (value: number, type: number): boolean =>
    !value ||
    PLAIN_RULE_ATTRIBUTES.includes(type) ||
    (sourceLength === 0 && Boolean(mask || oif) && MARK_RULE_ATTRIBUTES.includes(type)) ||
    ((type === RuleAttribute.SuppressLength || type === RuleAttribute.SuppressGroup) &&
      message.u32(value) === UNSET);
  if (!attributes.every(harmless)) return undefined;
  const protocol = attributes[RuleAttribute.Protocol];
  const rule: Draft<KernelRule> = {
    priority: number(message, attributes[RuleAttribute.Priority], 0),
    source: prefix(message, family, sourceLength, attributes[RuleAttribute.Source]),
    table: number(message, attributes[RuleAttribute.Table], message.u8(body + 4)),
    protocol: protocol ? message.u8(protocol) : 0,
  };
  const suppressLength = number(message, attributes[RuleAttribute.SuppressLength], UNSET);
  if (mask)
    rule.fwmark = { value: number(message, attributes[RuleAttribute.Mark], 0), mask: message.u32(mask) };
  if (oif) rule.oif = message.text(oif);
  if (suppressLength !== UNSET) rule.suppressLength = suppressLength;
  return rule;
}

/** What the present message says, if it concerns us. */
export function decodeEvent(message: Messages): KernelEvent | undefined {
  const { type } = message;
  if (type === Message.NewRoute || type === Message.DeleteRoute) {
    const route = decodeRoute(message);
    return route && { type: 'route', present: type === Message.NewRoute, route };
  }
  if (type === Message.NewLink || type === Message.DeleteLink) {
    const link = decodeLink(message);
    return link && { type: 'link', present: type === Message.NewLink, link };
  }
  if (type === Message.NewAddress || type === Message.DeleteAddress) {
    const address = decodeAddress(message);
    return address && { type: 'address', present: type === Message.NewAddress, address };
  }
  if (type === Message.NewRule || type === Message.DeleteRule) {
    const rule = decodeRule(message);
    return rule && { type: 'rule', present: type === Message.NewRule, rule };
  }
  // The IPv4 routes that use a nexthop object go with it, unreported.
  return type === Message.DeleteNexthop ? OVERRUN : undefined;
}

/** The reply to a lookup. */
export function decodeAnswer(message: Messages): KernelAnswer {
  const attributes = message.attributes(message.body + 12);
  const hop: NextHop = {};
  readNextHop(message, attributes, hop);
  return {
    type: message.u8(message.body + 7) === RTN_LOCAL ? 'local' : 'unicast',
    table: number(message, attributes[RouteAttribute.Table], message.u8(message.body + 4)),
    ...hop,
  };
}

/** Gathers the messages of dumps. */
export class SnapshotBuilder implements KernelSnapshot {
  readonly links: KernelLink[] = [];
  readonly addresses: KernelAddress[] = [];
  readonly routes: KernelRoute[] = [];
  readonly rules: KernelRule[] = [];

  add(message: Messages): void {
    const event = decodeEvent(message);
    if (event?.type === 'route') this.routes.push(event.route);
    else if (event?.type === 'link') this.links.push(event.link);
    else if (event?.type === 'address') this.addresses.push(event.address);
    else if (event?.type === 'rule') this.rules.push(event.rule);
  }
}
