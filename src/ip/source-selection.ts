import type { Address } from './address.ts';
import { commonLength, containsAddress, prefixOf, toPrefix } from './prefix.ts';

const ULA = toPrefix('fc00::/7');

export interface SourceCandidate {
  readonly address: Address;
  readonly length: number;
  readonly deprecated: boolean;
}

/**
 * The source that RFC 6724 §5 picks among global and unique local IPv6 addresses while the outgoing device is
 * unknown: by rules 3 (not deprecated), 6 (the same label) and 8 (the longest match).
 */
export function selectSource(
  destination: Address,
  candidates: readonly SourceCandidate[],
): Address | undefined {
  const label = ({ address }: SourceCandidate): number =>
    Number(containsAddress(ULA, address) === containsAddress(ULA, destination));
  const match = ({ address, length }: SourceCandidate): number =>
    Math.min(length, commonLength(prefixOf(address), prefixOf(destination)));
  const [best] = [...candidates].sort(
    (a, b) => Number(a.deprecated) - Number(b.deprecated) || label(b) - label(a) || match(b) - match(a),
  );
  return best?.address;
}
