// The body of a description (docs/descriptions.md): items framed like sub-TLVs. Those that follow an uplink item
// belong to that uplink. Times are seconds from the moment at which the body was written.
import { addressBytes, addressFromBytes, isLinkLocal, type Address, type Family } from '../../ip/address.ts';
import { prefixAddress, prefixFromBytes, prefixLength, significantOctets } from '../../ip/prefix.ts';
import type { Prefix } from '../../ip/prefix.ts';
import type { Condition, Role } from '../../report/routers.ts';
import { MAX_DESCRIPTION, octets32 } from '../../wire/description-tlv.ts';
import { forEachTlv, u32, u8 } from '../../wire/framing.ts';
import { lifetimesFrom } from '../inputs/clock.ts';
import type { LeasedPrefix } from '../inputs/netifd.ts';
import { MOST, type DescribedFamily, type DescribedUplink, type Description } from './description.ts';
import { decodeText, encodeText } from './text.ts';

const ITEM = { name: 2, address: 3, linkLocal: 4, assignment: 5, uplink: 6, label: 7, family: 8, lease: 9 };
const ROLES: readonly Role[] = ['main', 'backup', 'off'];
const CONDITIONS: readonly Condition[] = ['none', 'off', 'up', 'unchecked', 'degraded', 'down'];
const ANNOUNCED = 0x80;
const FOREVER = 0xffffffff;

function item(type: number, ...value: number[]): number[] {
  return [type, value.length, ...value];
}

function seconds(milliseconds: number): number[] {
  return octets32(Math.min(FOREVER, Math.max(0, Math.floor(milliseconds / 1000))));
}

function prefixOctets(prefix: Prefix): number[] {
  const length = prefixLength(prefix);
  return [length, ...addressBytes(prefixAddress(prefix)).subarray(0, significantOctets(length))];
}

function uplinkItems(uplink: DescribedUplink, now: number, withReasons: boolean): number[] {
  const familyItem = (
    family: Family,
    { condition, announced, changedAt, reason }: DescribedFamily,
  ): number[] =>
    item(
      ITEM.family,
      family,
      CONDITIONS.indexOf(condition),
      announced ? ANNOUNCED : 0,
      ...seconds(now - changedAt),
      ...encodeText((withReasons && reason) || ''),
    );
  const leaseItem = ({ prefix, preferredUntil, validUntil }: LeasedPrefix): number[] =>
    item(ITEM.lease, ...seconds(preferredUntil - now), ...seconds(validUntil - now), ...prefixOctets(prefix));
  return [
    ...item(ITEM.uplink, ROLES.indexOf(uplink.role), ...encodeText(uplink.name)),
    ...(uplink.label ? item(ITEM.label, ...encodeText(uplink.label)) : []),
    ...familyItem(4, uplink.ipv4),
    ...familyItem(6, uplink.ipv6),
    ...uplink.leases.slice(0, MOST.leases).flatMap(leaseItem),
  ];
}

/** What does not fit is left out: first the reasons, then the last assignments and uplinks. */
export function encodeDescription(description: Description, now: number): Uint8Array {
  const { name, address, linkLocals, uplinks, assignments } = description;
  const groups = (withReasons: boolean): number[][] => [
    item(ITEM.name, ...encodeText(name)),
    address ? item(ITEM.address, ...addressBytes(address)) : [],
    ...linkLocals.slice(0, MOST.linkLocals).map((each) => item(ITEM.linkLocal, ...addressBytes(each))),
    ...uplinks.slice(0, MOST.uplinks).map((uplink) => uplinkItems(uplink, now, withReasons)),
    ...assignments.slice(0, MOST.assignments).map((each) => item(ITEM.assignment, ...prefixOctets(each))),
  ];
  const body: number[] = [];
  for (const group of groups(groups(true).flat().length <= MAX_DESCRIPTION))
    if (body.length + group.length <= MAX_DESCRIPTION) body.push(...group);
  return new Uint8Array(body);
}

interface Item {
  readonly type: number;
  readonly value: Uint8Array;
}

function valuesOf(items: readonly Item[], type: number): Uint8Array[] {
  return items.filter((each) => each.type === type).map(({ value }) => value);
}

function readAddress(value: Uint8Array): Address[] {
  return value.length === 4 || value.length === 16 ? [addressFromBytes(value)] : [];
}

function readPrefix(value: Uint8Array): Prefix[] {
  const length = u8(value, 0);
  const whole = length <= 128 && value.length > significantOctets(length);
  return whole ? [prefixFromBytes(6, length, value.subarray(1))] : [];
}

function readLease(value: Uint8Array, writtenAt: number): LeasedPrefix[] {
  const left = (at: number): number => (u32(value, at) === FOREVER ? Infinity : u32(value, at));
  const lifetimes = lifetimesFrom(Math.min(left(0), left(4)), left(4), writtenAt);
  return readPrefix(value.subarray(8)).map((prefix) => ({ prefix, ...lifetimes }));
}

function readFamily(items: readonly Item[], family: Family, writtenAt: number): DescribedFamily {
  const value = valuesOf(items, ITEM.family).find((each) => each[0] === family) ?? new Uint8Array();
  return {
    // A condition from a later release must not pass for one that was seen to work.
    condition: CONDITIONS[u8(value, 1)] ?? 'unchecked',
    announced: (u8(value, 2) & ANNOUNCED) !== 0,
    changedAt: writtenAt - u32(value, 3) * 1000,
    reason: decodeText(value.subarray(7)),
  };
}

/** `head` is the uplink item's value, and `rest` all that follows it. */
function readUplink(head: Uint8Array, rest: readonly Item[], writtenAt: number): DescribedUplink[] {
  const end = rest.findIndex(({ type }) => type === ITEM.uplink);
  const items = end === -1 ? rest : rest.slice(0, end);
  const name = decodeText(head.subarray(1));
  if (name === undefined) return [];
  const leases = valuesOf(items, ITEM.lease).flatMap((value) => readLease(value, writtenAt));
  const uplink = {
    name,
    label: valuesOf(items, ITEM.label).map(decodeText)[0],
    role: ROLES[u8(head, 0)] ?? 'main',
    ipv4: readFamily(items, 4, writtenAt),
    ipv6: readFamily(items, 6, writtenAt),
    leases: leases.slice(0, MOST.leases),
  };
  return [uplink];
}

/** Unknown and damaged items are skipped. Undefined if the framing is wrong or the router has no name. */
export function decodeDescription(body: Uint8Array, writtenAt: number): Description | undefined {
  const items: Item[] = [];
  const framed = forEachTlv(body, 0, body.length, (type, start, end) =>
    items.push({ type, value: body.subarray(start, end) }),
  );
  const [name] = valuesOf(items, ITEM.name).map(decodeText);
  if (!framed || name === undefined) return undefined;
  const uplinks = items.flatMap(({ type, value }, index) =>
    type === ITEM.uplink ? readUplink(value, items.slice(index + 1), writtenAt) : [],
  );
  return {
    name,
    address: valuesOf(items, ITEM.address).flatMap(readAddress)[0],
    linkLocals: valuesOf(items, ITEM.linkLocal)
      .flatMap(readAddress)
      .filter(isLinkLocal)
      .slice(0, MOST.linkLocals),
    uplinks: uplinks.slice(0, MOST.uplinks),
    assignments: valuesOf(items, ITEM.assignment).flatMap(readPrefix).slice(0, MOST.assignments),
  };
}
