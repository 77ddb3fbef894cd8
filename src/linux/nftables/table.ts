import { Alarm, Backoff } from '../../host/time.ts';
import type { Logger } from '../../log/logger.ts';
import { errorMessage } from '../../log/text.ts';
import { deleteTable, hasFlowtable, holdsTable, NftMissing, replaceTable } from './nft.ts';
import { RulesetWatch } from './watch.ts';

/** A firewall's reload is many changes, and one look after them is enough. */
const SETTLE = 200;

export interface NftFault {
  readonly missing: boolean;
  readonly message: string;
}

/** Keeps sadrd's nftables table equal to what is wanted, one run of `nft` at a time. */
export class NftTable {
  fault: NftFault | undefined;
  /** Flow offload is on. */
  offloads = false;
  private wanted: string | undefined;
  /** What the kernel is believed to hold: empty for a table of unknown contents, absent for none. */
  private held: string | undefined;
  private doubted = false;
  private work: Promise<void> = Promise.resolve();
  private watch: RulesetWatch | undefined;
  private readonly backoff = new Backoff(1000, 60_000);
  private readonly alarm = new Alarm(() => this.mend(), 'background');

  /** With `inherited`, a previous process may have left a table. `changed` is told when the fields may have. */
  constructor(
    inherited: boolean,
    private readonly useNetlink: boolean,
    private readonly log: Logger,
    private readonly changed: () => void,
  ) {
    this.held = inherited ? '' : undefined;
  }

  get isInstalled(): boolean {
    return this.wanted !== undefined && this.held !== undefined && this.fault === undefined;
  }

  /** Nothing is written before `ready` resolves. */
  set(contents: string | undefined, ready?: () => Promise<void>): void {
    const isNews = contents !== this.wanted || (contents === undefined && this.held === '' && !this.fault);
    this.wanted = contents;
    if (!isNews) return;
    this.work = this.work.then(ready);
    this.mend();
  }

  /** With `keep`, the table stays for the next process. */
  async stop(keep: boolean): Promise<void> {
    if (!keep) this.set(undefined);
    await this.work;
    await this.watch?.stop();
    this.alarm.cancel();
  }

  private mend(): void {
    this.work = this.work.then(() => this.attempt());
  }

  private async attempt(): Promise<void> {
    try {
      await this.write();
      if (this.doubted) await this.check();
      this.fault = undefined;
      this.backoff.reset();
    } catch (error) {
      await this.failed({ missing: error instanceof NftMissing, message: errorMessage(error) });
    }
    this.changed();
  }

  private async write(): Promise<void> {
    const { wanted } = this;
    if (wanted === this.held) return;
    if (wanted === undefined) {
      await this.watch?.stop();
      this.watch = undefined;
      await deleteTable();
    } else {
      await replaceTable(wanted);
      this.watch ??= new RulesetWatch(this.useNetlink, () => this.doubt());
    }
    this.held = wanted;
  }

  private doubt(): void {
    this.doubted = true;
    this.alarm.within(SETTLE);
  }

  private async check(): Promise<void> {
    this.doubted = false;
    if (!this.held) return;
    const [intact, offloads] = await Promise.all([holdsTable(this.held), hasFlowtable()]);
    this.offloads = offloads;
    if (intact) return;
    this.log.info("sadrd's nftables table was changed by another program, and is put back", 'nft-repair');
    this.held = '';
    await this.write();
  }

  private async failed(fault: NftFault): Promise<void> {
    // An outdated table would hold connections to a line that has since died.
    const removed =
      fault.missing ||
      (await deleteTable().then(
        () => true,
        () => false,
      ));
    this.held = removed ? undefined : '';
    if (fault.missing && this.wanted === undefined) return;
    if (fault.message !== this.fault?.message)
      this.log.warn(`cannot mark connections: ${fault.message}`, 'nft');
    this.fault = fault;
    this.alarm.after(this.backoff.next());
  }
}
