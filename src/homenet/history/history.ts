import type { Family } from '../../ip/address.ts';
import type { LineState } from '../../report/history.ts';
import { addReading, beginPeriod, openPeriod, stopWatching, type Line } from './line.ts';
import { withCarriers } from './relief.ts';
import type { LineName, Sighting } from './sightings.ts';

/** Neighbours choose the names of theirs. */
const MOST_LINES = 32;

/** What hooks are told of this router's own uplinks. */
export interface UplinkChange {
  readonly action: 'down' | 'degraded' | 'up';
  readonly uplink: string;
  readonly label: string | undefined;
  readonly family: Family;
  readonly reason: string;
}

function isSame(a: LineName, b: LineName): boolean {
  return a.router === b.router && a.uplink === b.uplink && a.family === b.family;
}

/** Most routers call their uplink `wan`. */
function titleOf({ router, uplink, label }: LineName): string {
  return label ?? (router === undefined ? uplink : `${uplink} on ${router}`);
}

function actionOf(state: LineState | undefined): UplinkChange['action'] {
  return state === 'down' || state === 'degraded' ? state : 'up';
}

/** When each line of the home worked and when it did not, and how good it was in the last day. */
export class History {
  /** Grows whenever a period begins, ends or learns something. */
  revision = 0;

  constructor(readonly lines: Line[]) {}

  observe(sightings: readonly Sighting[], now: number): UplinkChange[] {
    const seen = new Set<Line>();
    const changes: UplinkChange[] = [];
    for (const sighting of sightings) {
      const line = this.lineFor(sighting, sightings);
      if (!line || seen.has(line)) continue;
      seen.add(line);
      const before = actionOf(line.periods.at(-1)?.state);
      this.follow(line, sighting, sightings, now);
      const action = actionOf(line.periods.at(-1)?.state);
      const { router, uplink, label, family, reason } = sighting;
      if (router === undefined && action !== before) changes.push({ action, uplink, label, family, reason });
    }
    for (const line of this.lines) if (!seen.has(line) && stopWatching(line, now)) this.revision++;
    return changes;
  }

  /** Call about once a minute. */
  sample(sightings: readonly Sighting[], now: number): void {
    for (const line of this.lines) {
      const sighting = sightings.find((one) => one.router === undefined && isSame(one, line.name));
      if (sighting) addReading(line, sighting, now);
    }
  }

  private follow(line: Line, sighting: Sighting, all: readonly Sighting[], now: number): void {
    const { router, uplink, label, family, state, reason } = sighting;
    line.name = { router, uplink, label, family };
    if (state !== undefined && state !== openPeriod(line)?.state) {
      beginPeriod(line, state, reason, now);
      this.revision++;
    }
    const outage = openPeriod(line)?.outage;
    if (state !== 'down' || !outage) return;
    const carriers = all.filter((one) => one.family === family && one.announced && one.state !== 'down');
    const relief = withCarriers(outage.relief, carriers.map(titleOf), now);
    if (relief !== outage.relief) this.revision++;
    outage.relief = relief;
  }

  /** Room is made by forgetting a line that is gone, or for one of our own, another router's. */
  private lineFor(name: LineName, present: readonly LineName[]): Line | undefined {
    const known = this.lines.find((line) => isSame(line.name, name));
    if (known) return known;
    if (this.lines.length >= MOST_LINES) {
      const spare =
        this.lines.find((line) => !present.some((one) => isSame(one, line.name))) ??
        this.lines.find((line) => name.router === undefined && line.name.router !== undefined);
      if (!spare) return undefined;
      this.lines.splice(this.lines.indexOf(spare), 1);
    }
    const line: Line = { name, periods: [], samples: [] };
    this.lines.push(line);
    return line;
  }
}
