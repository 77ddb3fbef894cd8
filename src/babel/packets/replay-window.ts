const SIZE = 128;

/** RFC 9467: accepts each packet counter once, in any order within a window below the highest. */
export class ReplayWindow {
  /** A ring, by counter. Packets from before the challenge are not known to be fresh. */
  private readonly seen = new Uint8Array(SIZE).fill(1);

  constructor(private highest: number) {}

  accept(pc: number): boolean {
    for (let fresh = pc; fresh > this.highest && fresh > pc - SIZE; fresh--) this.seen[fresh % SIZE] = 0;
    this.highest = Math.max(this.highest, pc);
    if (this.highest - pc >= SIZE || this.seen[pc % SIZE] === 1) return false;
    this.seen[pc % SIZE] = 1;
    return true;
  }
}
