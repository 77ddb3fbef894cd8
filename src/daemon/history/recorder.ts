import { History, type UplinkChange } from '../../homenet/history/history.ts';
import { openPeriod, type Line } from '../../homenet/history/line.ts';
import { historyReport, type Moment } from '../../homenet/history/report.ts';
import { sightingsIn } from '../../homenet/history/sightings.ts';
import { formatHistory, parseHistory } from '../../homenet/history/stored.ts';
import { makeFolders, writeAtomically } from '../../host/files.ts';
import { Alarm, Backoff, monotonic } from '../../host/time.ts';
import type { HistoryReport } from '../../report/history.ts';
import type { UplinksReport } from '../../report/uplinks.ts';
import { Outlet } from '../outlet.ts';
import { readBootId, StateFolder } from '../state/folder.ts';
import { FlashBudget } from './flash-budget.ts';
import type { Logger } from '../../log/logger.ts';

const NAME = 'history.json';
const READING_INTERVAL = 60_000;
const READINGS_PER_SAVE = 5;
/** A failover has the CPU first. */
const AFTER_FAILOVER = 100;
/** The date has moved further than this against the monotonic clock only if it was stepped. */
const CLOCK_STEP = 5000;

function moment(): Moment {
  return { monotonic: Math.round(monotonic()), date: Date.now() };
}

/** Keeps the history: always in the state folder, and with `keep_history` also in one that outlives a reboot. */
export class Recorder {
  readonly changes = new Outlet<UplinkChange>();
  readonly flash: StateFolder;
  keep: boolean;
  private readonly bootId = readBootId();
  private readonly history: History;
  private readonly budget = new FlashBudget();
  private readonly observation = new Alarm(() => this.observe(), 'background');
  private readonly reading = new Alarm(() => this.read(), 'background');
  private stopped = false;
  private readings = 0;
  private onFlash = { revision: -1, bootedAt: 0 };

  constructor(
    private readonly uplinks: () => UplinksReport,
    private readonly folder: StateFolder,
    { path, keep }: { readonly path: string; readonly keep: boolean },
    log: Logger,
  ) {
    this.keep = keep;
    this.flash = new StateFolder(path, log, new Backoff(5000, 3_600_000));
    const parse = (text: string): Line[] => parseHistory(text, this.bootId, monotonic());
    this.history = new History(
      folder.read(NAME, parse) ?? (keep ? this.flash.read(NAME, parse) : undefined) ?? [],
    );
  }

  /** The uplinks' report may have changed. */
  look(): void {
    if (!this.stopped) this.observation.within(AFTER_FAILOVER);
  }

  report(): HistoryReport {
    return historyReport(this.history.lines, moment(), this.keep);
  }

  stop(): void {
    this.stopped = true;
    this.observation.cancel();
    this.reading.cancel();
    if (this.history.lines.length === 0) return;
    this.save();
    if (this.keep) this.saveToFlash();
    this.flash.close();
  }

  private observe(): void {
    const { history } = this;
    const before = history.revision;
    const changes = history.observe(sightingsIn(this.uplinks()), moment().monotonic);
    if (history.lines.length > 0 && !this.reading.isSet) this.reading.after(READING_INTERVAL);
    if (history.revision === before) return;
    // Saved first, so that the next process does not tell of the same change again.
    this.save();
    if (changes.length > 0) this.considerFlash();
    for (const change of changes) this.changes.send(change);
  }

  private read(): void {
    this.reading.after(READING_INTERVAL);
    this.history.sample(sightingsIn(this.uplinks()), moment().monotonic);
    if (++this.readings % READINGS_PER_SAVE === 0) this.save();
    this.considerFlash();
  }

  private save(): void {
    this.folder.write(NAME, () => formatHistory(this.history.lines, this.bootId, moment()));
  }

  private considerFlash(): void {
    const now = moment();
    const news =
      this.history.revision !== this.onFlash.revision ||
      Math.abs(now.date - now.monotonic - this.onFlash.bootedAt) > CLOCK_STEP ||
      this.history.lines.some((line) => openPeriod(line)?.state === 'down');
    if (this.keep && this.budget.allows(news, now.monotonic)) this.saveToFlash();
  }

  private saveToFlash(): void {
    this.budget.spend(monotonic());
    this.flash.insist(NAME, () => {
      const now = moment();
      const lines = this.history.lines.map((line) => ({ ...line, samples: [] }));
      makeFolders(this.flash.path);
      writeAtomically(this.flash.pathOf(NAME), formatHistory(lines, this.bootId, now));
      this.onFlash = { revision: this.history.revision, bootedAt: now.date - now.monotonic };
    });
  }
}
