// Only numbers, addresses, fixed words and the plainest of device names go into the ruleset.
import { addressFamily, formatAddress, type Address, type Family } from '../../../ip/address.ts';
import { formatPrefix, prefixFamily, type Prefix } from '../../../ip/prefix.ts';
import type { Device } from '../exits.ts';
import type { Marks } from '../marks.ts';

/** A part of a rule. A rule with a part that is absent, such as a match on an empty set, is left out. */
export type Part = string | undefined | false;

export interface Chain {
  readonly name: string;
  /** Such as `type filter hook forward priority 0`; absent for one that is jumped to. */
  readonly hook?: string;
  readonly rules: readonly Part[];
}

export const DNS = 'meta l4proto { tcp, udp } th dport 53';
export const TCP = 'meta l4proto tcp';
export const FIRST_PACKET = 'ct status & confirmed == 0';
export const FROM_OPENER = 'ct direction original';
export const TO_OPENER = 'ct direction reply';

export function rule(...parts: Part[]): Part {
  return parts.every((part) => typeof part === 'string') && parts.filter(Boolean).join(' ');
}

/** Sorted, so that the same state always gives the same text. */
export function oneOf(selector: string, values: readonly (string | number)[]): Part {
  return values.length > 0 && `${selector} { ${[...new Set(values)].sort().join(', ')} }`;
}

/**
 * `selector` has `iif` or `oif` in it. A name still matches after a PPPoE redial, from the first packet. But nft
 * has no way to quote some names, so those are matched by index.
 */
export function deviceIn(selector: string, devices: readonly Device[]): Part {
  if (devices.every(({ name }) => /^[\w.+@-]{1,15}$/.test(name)))
    return oneOf(
      selector.replace('if', 'ifname'),
      devices.map(({ name }) => `"${name}"`),
    );
  return oneOf(
    selector,
    devices.flatMap(({ ifindex }) => ifindex ?? []),
  );
}

export function inFamily(family: Family): string {
  return `meta nfproto ipv${family}`;
}

export function header(family: Family): string {
  return family === 4 ? 'ip' : 'ip6';
}

/** `field` is `saddr` or `daddr`, perhaps with `!=`. Addresses of the other family are left out. */
export function addressIn(family: Family, field: string, addresses: readonly Address[]): Part {
  const fitting = addresses.filter((address) => addressFamily(address) === family);
  return oneOf(`${header(family)} ${field}`, fitting.map(formatAddress));
}

export function prefixIn(family: Family, field: string, prefixes: readonly Prefix[]): Part {
  const fitting = prefixes.filter((prefix) => prefixFamily(prefix) === family);
  return oneOf(`${header(family)} ${field}`, fitting.map(formatPrefix));
}

function hex(value: number): string {
  return `0x${(value >>> 0).toString(16)}`;
}

/** Matches and changes our bits of a mark, and leaves other programs' as they are. */
export class MarkField {
  constructor(
    private readonly field: 'meta mark' | 'ct mark',
    private readonly marks: Marks,
  ) {}

  is(value: number, mask = this.marks.mask): string {
    return `${this.field} & ${hex(mask)} == ${hex(value)}`;
  }

  isNot(value: number, mask = this.marks.mask): string {
    return `${this.field} & ${hex(mask)} != ${hex(value)}`;
  }

  set(value: number, mask = this.marks.mask): string {
    const cleared = `${this.field} set ${this.field} & ${hex(~mask)}`;
    return value === 0 ? cleared : `${cleared} | ${hex(value)}`;
  }
}

export function formatChain({ name, hook, rules }: Chain): string[] {
  const lines = [...(hook ? [`${hook};`] : []), ...rules.filter(Boolean)];
  return [`chain ${name} {`, ...lines.map((line) => `\t${line}`), '}'];
}
