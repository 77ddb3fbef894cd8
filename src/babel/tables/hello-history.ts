import { compareSeqno, nextSeqno } from './seqno.ts';

const LENGTH = 16;

/** RFC 8966 A.1: which of a neighbour's last Hellos of one kind arrived. */
export class HelloHistory {
  /** The newest Hello is the top bit. */
  bits = 0;
  /** How many bits stand for a Hello; the rest are from before we met. */
  length = 0;
  /** When the next Hello counts as missed. */
  deadline = Infinity;
  /** The last promise of a scheduled Hello; 0 before the first. */
  interval = 0;
  private expected = 0;

  /** The seqno is so far off that the sender must have rebooted. */
  isDiscontinuous(seqno: number): boolean {
    return this.bits !== 0 && Math.abs(compareSeqno(seqno, this.expected)) > LENGTH;
  }

  record(seqno: number, interval: number, now: number): void {
    const gap = compareSeqno(seqno, this.expected);
    if (this.bits === 0 || Math.abs(gap) > LENGTH) {
      this.bits = this.length = 0;
    } else {
      this.bits = gap < 0 ? (this.bits << -gap) & 0xffff : this.bits >> gap;
      this.length = Math.max(0, this.length + gap);
    }
    this.append(0x8000);
    this.expected = nextSeqno(seqno);
    if (interval === 0) return;
    this.interval = interval;
    this.deadline = now + 1.5 * interval;
  }

  /** Counts one Hello as missed if it is overdue, and says so. */
  expire(now: number): boolean {
    if (now < this.deadline) return false;
    this.append(0);
    this.expected = nextSeqno(this.expected);
    this.deadline = this.bits === 0 ? Infinity : now + this.interval;
    return true;
  }

  /** Hellos are expected and not all were missed. Unscheduled ones alone prove nothing: they never time out. */
  get alive(): boolean {
    return this.deadline !== Infinity;
  }

  received(age: number): boolean {
    return (this.bits & (0x8000 >> age)) !== 0;
  }

  missedOfLast(count: number): number {
    let missed = 0;
    for (let age = 0; age < Math.min(count, this.length); age++) if (!this.received(age)) missed++;
    return missed;
  }

  private append(bit: number): void {
    this.bits = (this.bits >> 1) | bit;
    this.length = Math.min(LENGTH, this.length + 1);
  }
}
