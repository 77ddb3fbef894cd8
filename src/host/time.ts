import { host } from '#host';
import type { Cancel } from './interface/host.ts';

const LONGEST_TIMER = 2 ** 31 - 1;

/** Milliseconds of CLOCK_MONOTONIC: untouched by steps of the date, and comparable between processes of one boot. */
export function monotonic(): number {
  return host.monotonic();
}

/** Milliseconds as the seconds that reports give, to a tenth. */
export function toSeconds(milliseconds: number): number {
  return Math.max(0, Math.round(milliseconds / 100) / 10);
}

/** Lets sockets and timers run, in the middle of a long job. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => host.soon(resolve));
}

export function delay(milliseconds: number): Promise<void> {
  return new Promise((resolve) => host.after(milliseconds, resolve));
}

/** Calls back again and again, but does not keep the process alive. A pause of the process costs calls. */
export function every(milliseconds: number, callback: () => void): Cancel {
  const alarm = new Alarm(() => {
    alarm.after(milliseconds);
    callback();
  }, 'background');
  alarm.after(milliseconds);
  return () => alarm.cancel();
}

/** One timer that can be set again and again. It rings once for the latest setting. */
export class Alarm {
  private due = Infinity;
  private cancelTimer: Cancel | undefined;

  /** A `background` alarm does not keep the process alive. */
  constructor(
    private readonly ring: () => void,
    private readonly kind?: 'background',
  ) {}

  get isSet(): boolean {
    return this.cancelTimer !== undefined;
  }

  after(milliseconds: number): void {
    this.at(monotonic() + milliseconds);
  }

  /** Leaves an earlier setting as it is. */
  within(milliseconds: number): void {
    this.at(Math.min(this.due, monotonic() + milliseconds));
  }

  /** At a time of `monotonic()`. Infinity is never; any other wait is cut to 24 days. */
  at(deadline: number): void {
    if (deadline === this.due) return;
    this.cancel();
    if (deadline === Infinity) return;
    this.due = deadline;
    const wait = Math.min(Math.max(0, Math.ceil(deadline - monotonic())), LONGEST_TIMER);
    this.cancelTimer = host.after(wait, this.expire, this.kind === 'background');
  }

  /** When the inputs of this turn of the event loop are all in. */
  soon(): void {
    if (this.due === -Infinity) return;
    this.cancel();
    this.due = -Infinity;
    this.cancelTimer = host.soon(this.expire);
  }

  cancel(): void {
    this.cancelTimer?.();
    this.cancelTimer = undefined;
    this.due = Infinity;
  }

  private readonly expire = (): void => {
    this.cancelTimer = undefined;
    this.due = Infinity;
    this.ring();
  };
}

/** The waits between attempts, which double from `first` up to `longest`. */
export class Backoff {
  private wait: number;

  constructor(
    private readonly first: number,
    private readonly longest: number,
  ) {
    this.wait = first;
  }

  next(): number {
    const { wait } = this;
    this.wait = Math.min(2 * wait, this.longest);
    return wait;
  }

  reset(): void {
    this.wait = this.first;
  }
}
