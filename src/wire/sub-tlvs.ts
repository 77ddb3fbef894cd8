import { ADDRESS_BITS, type Family } from '../ip/address.ts';
import { prefixFromBytes, significantOctets, type Prefix } from '../ip/prefix.ts';
import { MANDATORY_BIT, SUB_TLV } from './codes.ts';
import { forEachTlv, u8 } from './framing.ts';

export interface SubTlvs {
  source: Prefix | undefined;
  timestamp: Uint8Array | undefined;
}

const NONE: Readonly<SubTlvs> = { source: undefined, timestamp: undefined };

/** RFC 9079 §7.1: octets beyond the prefix are ignored, too few make it corrupt. */
function readSourcePrefix(bytes: Uint8Array, start: number, end: number, family: Family): Prefix | undefined {
  const length = u8(bytes, start);
  if (length === 0 || length > ADDRESS_BITS[family]) return undefined;
  return start + 1 + significantOctets(length) <= end
    ? prefixFromBytes(family, length, bytes, start + 1)
    : undefined;
}

/**
 * Reads what follows a TLV's natural size. `family` is given where a source prefix may appear.
 * Undefined means that the whole TLV must be ignored (RFC 8966 §4.4), as when it is shorter than that size.
 */
export function readSubTlvs(
  bytes: Uint8Array,
  start: number,
  end: number,
  family?: Family,
): Readonly<SubTlvs> | undefined {
  if (start >= end) return start === end ? NONE : undefined;
  const found: SubTlvs = { source: undefined, timestamp: undefined };
  let understood = true;
  const framed = forEachTlv(bytes, start, end, (type, from, to) => {
    if (type === SUB_TLV.timestamp) {
      found.timestamp = bytes.subarray(from, to);
    } else if (type === SUB_TLV.sourcePrefix && family !== undefined && found.source === undefined) {
      found.source = readSourcePrefix(bytes, from, to, family);
      understood &&= found.source !== undefined;
    } else if (type & MANDATORY_BIT) {
      understood = false;
    }
  });
  return framed && understood ? found : undefined;
}
