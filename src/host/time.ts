/** Milliseconds of CLOCK_MONOTONIC: untouched by steps of the date, and comparable between processes of one boot. */
export function monotonic(): number {
  const [seconds, nanoseconds] = process.hrtime();
  return seconds * 1000 + nanoseconds / 1e6;
}

/** Milliseconds as the seconds that reports give, to a tenth. */
export function toSeconds(milliseconds: number): number {
  return Math.max(0, Math.round(milliseconds / 100) / 10);
}

/** Lets sockets and timers run, in the middle of a long job. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

export function delay(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}
