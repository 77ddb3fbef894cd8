const MINUTE = 60_000;
const DAY = 86_400_000;

/**
 * Spares the flash. News is written at once, since people pull the plug when the Internet is down; each write
 * of the last day doubles the wait for the next, which makes about a dozen a day the most.
 */
export class FlashBudget {
  private writes: number[] = [];

  /** With no `news`, a write only says that sadrd is still watching. */
  allows(news: boolean, now: number): boolean {
    this.writes = this.writes.filter((time) => time > now - DAY);
    const last = this.writes.at(-1);
    return last === undefined || (news && now - last >= (MINUTE * 2 ** this.writes.length) / 2);
  }

  spend(now: number): void {
    this.writes.push(now);
  }
}
