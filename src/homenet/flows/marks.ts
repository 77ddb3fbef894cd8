import { MARK_TABLES } from '../../fib/settings.ts';

/**
 * The meaning of the bits of `mark_mask`, in packet and connection marks alike. The low ones hold an exit's
 * number, which alone is the mark of a connection that came in by it. The top two are flags.
 */
export class Marks {
  /** The connection was opened from the home, so a route to one of its networks goes before the exit. */
  readonly outbound: number;
  /** The connection was opened on a line that others had to leave, on purpose, and may stay. */
  readonly spared: number;
  /** Outbound by no exit: it has a route of its own, and is left alone. */
  readonly home: number;
  /** The highest number that an exit can have. */
  readonly capacity: number;
  private readonly unit: number;

  constructor(readonly mask: number) {
    this.unit = (mask & -mask) >>> 0;
    this.outbound = this.home = (mask + this.unit) / 2;
    this.spared = this.outbound / 2;
    this.capacity = Math.min(this.spared / this.unit, MARK_TABLES) - 1;
  }

  inboundBy(number: number): number {
    return number * this.unit;
  }

  outboundBy(number: number): number {
    return this.outbound + this.inboundBy(number);
  }
}

export interface ExitNumber {
  readonly id: string;
  readonly number: number;
}

function hash(text: string): number {
  return [...text].reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) >>> 0, 0);
}

/**
 * Open connections carry these numbers, so an exit keeps the one that it had. A new one starts from its name,
 * and so gets the same again if the memory is lost. Those for which there is no room are left out.
 */
export function numberExits(
  ids: readonly string[],
  before: readonly ExitNumber[],
  capacity: number,
): ExitNumber[] {
  const numbered = before.filter(({ id, number }) => ids.includes(id) && number >= 1 && number <= capacity);
  for (const id of ids) {
    if (numbered.length >= capacity || numbered.some((one) => one.id === id)) continue;
    let number = 1 + (hash(id) % capacity);
    while (numbered.some((one) => one.number === number)) number = 1 + (number % capacity);
    numbered.push({ id, number });
  }
  return numbered;
}
