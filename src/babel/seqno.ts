/** RFC 8966 §3.2.1: positive if `a` is newer than `b`, negative if older. Half the circle away counts as older. */
export function compareSeqno(a: number, b: number): number {
  return ((a - b) << 16) >> 16;
}

export function nextSeqno(seqno: number): number {
  return (seqno + 1) & 0xffff;
}
