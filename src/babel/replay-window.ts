const SIZE = 128n;
const MASK = (1n << SIZE) - 1n;

/** RFC 9467: accepts each packet counter once, in any order within a window below the highest. */
export class ReplayWindow {
  private highest: number;
  /** Bit n stands for `highest - n`. Packets from before the challenge are not known to be fresh. */
  private seen = MASK;

  constructor(pc: number) {
    this.highest = pc;
  }

  accept(pc: number): boolean {
    const age = BigInt(this.highest - pc);
    if (age < 0n) {
      this.seen = -age >= SIZE ? 1n : ((this.seen << -age) | 1n) & MASK;
      this.highest = pc;
      return true;
    }
    if (age >= SIZE || (this.seen >> age) & 1n) return false;
    this.seen |= 1n << age;
    return true;
  }
}
