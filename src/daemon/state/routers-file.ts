import type { KnownRouter } from '../../homenet/routers/known-router.ts';
import { formatRouters, parseRouters } from '../../homenet/routers/memory.ts';
import type { RouterTable } from '../../homenet/routers/router-table.ts';
import { Alarm, monotonic } from '../../host/time.ts';
import type { StateFolder } from './folder.ts';

const NAME = 'routers.json';
/** A neighbour decides how often its description changes, and must not decide how often we write. */
const SAVE_DELAY = 1000;

/** The home's other routers, so that one that has gone is still missed after a restart. */
export class RoutersFile {
  private readonly alarm = new Alarm(() => this.flush(), 'background');
  private savedRevision = 0;
  private unsaved: RouterTable | undefined;

  constructor(private readonly folder: StateFolder) {}

  restore(): KnownRouter[] {
    return this.folder.read(NAME, (text) => parseRouters(text, monotonic(), Date.now())) ?? [];
  }

  saveSoon(table: RouterTable): void {
    if (table.revision === this.savedRevision) return;
    this.savedRevision = table.revision;
    this.unsaved = table;
    this.alarm.within(SAVE_DELAY);
  }

  flush(): void {
    const table = this.unsaved;
    this.unsaved = undefined;
    this.alarm.cancel();
    if (table) this.folder.write(NAME, () => formatRouters(table.all(), monotonic(), Date.now()));
  }
}
