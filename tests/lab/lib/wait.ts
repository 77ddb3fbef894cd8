import { setTimeout as sleep } from 'node:timers/promises';

export interface WaitOptions {
  /** Milliseconds; generous, since only a failing test waits it out. */
  timeout?: number;
  interval?: number;
}

type Falsy = false | undefined | null | 0 | '';

/** Polls until `condition` gives a truthy value, and returns that. An exception counts as "not yet". */
export async function waitFor<T>(
  what: string,
  condition: () => T | Falsy | Promise<T | Falsy>,
  { timeout = 60_000, interval = 100 }: WaitOptions = {},
): Promise<T> {
  const deadline = performance.now() + timeout;
  for (let pause = Math.min(10, interval); ; pause = Math.min(2 * pause, interval)) {
    let reason = '';
    try {
      const value = await condition();
      if (value) return value;
    } catch (error) {
      reason = `: ${(error as Error).message}`;
    }
    if (performance.now() > deadline) throw new Error(`waited ${timeout} ms in vain for ${what}${reason}`);
    await sleep(pause);
  }
}
