import { ADDRESS_BITS, addressFamily, type Family } from '../ip/address.ts';
import { prefixFamily, prefixLength, type Prefix } from '../ip/prefix.ts';
import type { FilterConfig } from './config.ts';

export interface LengthRange {
  readonly min: number;
  readonly max: number;
}

/** The families of the addresses in a rule: more than one is a fault. */
export function namedFamilies({ ip, src_ip, action }: FilterConfig): Family[] {
  const families = [ip, src_ip, action.srcPrefix].flatMap((prefix) => (prefix ? [prefixFamily(prefix)] : []));
  if (action.prefSrc !== undefined) families.push(addressFamily(action.prefSrc));
  return [...new Set(families)];
}

function lengths(prefix: Prefix | undefined, eq?: number, le?: number, ge?: number): LengthRange {
  return {
    min: Math.max(prefix === undefined ? 0 : prefixLength(prefix), eq ?? 0, ge ?? 0),
    max: Math.min(eq ?? ADDRESS_BITS[6], le ?? ADDRESS_BITS[6]),
  };
}

export function destinationLengths({ ip, eq, le, ge }: FilterConfig): LengthRange {
  return lengths(ip, eq, le, ge);
}

export function sourceLengths({ src_ip, src_eq, src_le, src_ge }: FilterConfig): LengthRange {
  return lengths(src_ip, src_eq, src_le, src_ge);
}

/** The one family that a rule is for, if any. As in babeld, lengths with no address mean IPv6. */
export function filterFamily(filter: FilterConfig): Family | undefined {
  const ranges = [destinationLengths(filter), sourceLengths(filter)];
  const bounded = ranges.some(({ min, max }) => min > 0 || max < ADDRESS_BITS[6]);
  return namedFamilies(filter)[0] ?? (bounded ? 6 : undefined);
}
