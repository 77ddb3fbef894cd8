import type { Random } from '../sim/random.ts';

const EDGE_OCTETS = [
  0,
  1,
  2,
  3,
  4,
  8,
  16,
  32,
  33,
  64,
  127,
  128,
  129,
  254,
  255,
  ...Buffer.from('\'"\\#;\n\r[]{}=:/'),
];

/** A few random edits of one sample, with pieces of the others spliced in. */
export function mutate({ below, pick }: Random, samples: readonly Uint8Array[]) {
  const bytes = [...pick(samples)];
  const piece = () => {
    const other = pick(samples);
    const start = below(other.length);
    return [...other.subarray(start, start + 1 + below(40))];
  };
  const edits = [
    (at: number) => (bytes[at] ^= 1 << below(8)),
    (at: number) => (bytes[at] = below(256)),
    (at: number) => (bytes[at] = pick(EDGE_OCTETS)),
    (at: number) => bytes.splice(at, 0, pick(EDGE_OCTETS)),
    (at: number) => bytes.splice(at, 1 + below(8)),
    (at: number) => bytes.splice(at, below(8), ...piece()),
    (at: number) => bytes.splice(at, 0, ...Array(below(30)).fill(piece()).flat()),
    (at: number) => (bytes.length = at),
  ];
  for (let count = 1 + below(4); count > 0; count--) pick(edits)(below(bytes.length));
  return Uint8Array.from(bytes);
}
