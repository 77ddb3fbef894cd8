import type { RouterId } from '../../../wire/router-id.ts';

/** Whose descriptions wait to be sent on one interface. */
export class DescriptionQueue {
  /** When every description is next sent, in case a neighbour has missed one. */
  dumpAt = 0;
  private readonly copiesLeft = new Map<RouterId, number>();
  private opensAt = 0;

  get deadline(): number {
    return this.copiesLeft.size > 0 ? this.opensAt : this.dumpAt;
  }

  add(routerId: RouterId, copies: number): void {
    this.copiesLeft.set(routerId, Math.max(copies, this.copiesLeft.get(routerId) ?? 0));
  }

  /** Gives nothing within `spacing` of the last time, however much has changed. */
  take(now: number, spacing: number): RouterId[] {
    if (now < this.opensAt || this.copiesLeft.size === 0) return [];
    this.opensAt = now + spacing;
    const due = [...this.copiesLeft];
    this.copiesLeft.clear();
    for (const [routerId, copies] of due) if (copies > 1) this.copiesLeft.set(routerId, copies - 1);
    return due.map(([routerId]) => routerId);
  }
}
