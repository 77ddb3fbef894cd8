/** The time of one poll. Every question about a later moment makes that moment a reason to poll again. */
export class PollClock {
  deadline = Infinity;

  constructor(readonly now: number) {}

  reached(time: number): boolean {
    if (time <= this.now) return true;
    this.wakeAt(time);
    return false;
  }

  wakeAt(time: number): void {
    this.deadline = Math.min(this.deadline, time);
  }
}

/** When something stops being preferred and stops being valid. Infinity is never; deprecated is 0. */
export interface Lifetimes {
  readonly preferredUntil: number;
  readonly validUntil: number;
}

export const FOREVER: Lifetimes = { preferredUntil: Infinity, validUntil: Infinity };

/** From the seconds that are left. */
export function lifetimesFrom(preferred: number, valid: number, now: number): Lifetimes {
  return { preferredUntil: preferred > 0 ? now + preferred * 1000 : 0, validUntil: now + valid * 1000 };
}

export function secondsBetween(earlier: number, later: number): number {
  return Math.max(0, Math.round((later - earlier) / 1000));
}
