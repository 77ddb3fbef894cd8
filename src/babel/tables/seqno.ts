import type { RouterId } from '../../wire/router-id.ts';

/** RFC 8966 §3.2.1: positive if `a` is newer than `b`, negative if older. Half the circle away counts as older. */
export function compareSeqno(a: number, b: number): number {
  return ((a - b) << 16) >> 16;
}

export function nextSeqno(seqno: number): number {
  return (seqno + 1) & 0xffff;
}

/** This router's id, and the seqno of the routes that it originates (RFC 8966 §3.2.2). */
export class Identity {
  private readonly first: number;

  constructor(
    readonly routerId: RouterId,
    public seqno: number,
    /** Until then other routers may remember a seqno that this router-id had before it lost its state. */
    private readonly guessedUntil: number,
  ) {
    this.first = seqno;
  }

  /** By one, unless the request shows the seqno that was lost. */
  raiseSeqno(now: number, requested = nextSeqno(this.seqno)): void {
    // Jumps must stay within half the circle from the guess: beyond it, each of three seqnos could be newer
    // than the next, and form a loop.
    const resumes = now < this.guessedUntil && compareSeqno(requested, this.first) > 0;
    this.seqno = resumes ? requested : nextSeqno(this.seqno);
  }
}
