import type { RouterMemory } from '../../babel/io.ts';
import { toRouteKey } from '../../ip/route-key.ts';
import { parseRouterId } from '../../wire/router-id.ts';
import { Alarm, monotonic } from '../../host/time.ts';
import { readBootId, type StateFolder } from './folder.ts';

const NAME = 'state.json';
const FORMAT = 1;
/** The least time between writes; longer when a write is slow. */
const THROTTLE = 1000;
const THROTTLE_PER_WRITE_TIME = 200;
/** Past this the neighbours have forgotten us, and the start is a cold one. */
const WARM_FOR = 180_000;

export interface State {
  readonly router: RouterMemory;
  /** KernelSync's, which checks it. */
  readonly kernel: unknown;
}

interface Stored extends State {
  readonly format: typeof FORMAT;
  /** With `savedAt`, the monotonic clock of that boot, it dates the file without the calendar. */
  readonly bootId: string;
  readonly savedAt: number;
  /** Everything was retracted and removed. */
  readonly cleanStop: boolean;
}

export interface RestoredState extends Partial<State> {
  readonly warm: boolean;
}

/** What the next process needs so that the neighbours notice no restart. */
export class RouterFile {
  private readonly bootId = readBootId();
  private pending: Alarm | undefined;
  private throttle = THROTTLE;

  constructor(private readonly folder: StateFolder) {}

  restore(): RestoredState {
    const stored = this.folder.read(NAME, (text) => checkStored(JSON.parse(text)));
    if (!stored) return { warm: false };
    const age = monotonic() - stored.savedAt;
    const recent = stored.bootId === this.bootId && age >= 0 && age < WARM_FOR;
    return { router: stored.router, kernel: stored.kernel, warm: recent && !stored.cleanStop };
  }

  saveSoon(state: () => State): void {
    if (this.pending?.isSet) return;
    this.pending = new Alarm(() => this.save(state), 'background');
    this.pending.after(this.throttle);
  }

  /** There is no fsync: a file lost with the power is as harmless as none. */
  save(state: () => State, cleanStop = false): void {
    this.pending?.cancel();
    const began = monotonic();
    const written = this.folder.write(NAME, () => {
      const savedAt = Math.floor(monotonic());
      const stored: Stored = { format: FORMAT, bootId: this.bootId, savedAt, cleanStop, ...state() };
      return JSON.stringify(stored);
    });
    // A file with an outdated seqno is worse than none.
    if (!written) this.folder.remove(NAME);
    this.throttle = Math.max(THROTTLE, (monotonic() - began) * THROTTLE_PER_WRITE_TIME);
  }
}

type Fields = Readonly<Record<string, unknown>>;

const isFields = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const isUint16 = (value: unknown): boolean => typeof value === 'number' && value === (value & 0xffff);
const isRouterId = (value: unknown): boolean => typeof value === 'string' && parseRouterId(value) === value;

const isSource = (value: unknown): boolean =>
  isOrigin(value) && isUint16(value.seqno) && isUint16(value.metric);

/** A key and a router-id. */
function isOrigin(value: unknown): value is Fields {
  if (!isFields(value) || !isRouterId(value.routerId)) return false;
  try {
    return typeof value.key === 'string' && toRouteKey(value.key) !== undefined;
  } catch {
    return false;
  }
}

function isMemory(value: unknown): boolean {
  return (
    isFields(value) &&
    isRouterId(value.routerId) &&
    isUint16(value.seqno) &&
    isFields(value.helloSeqnos) &&
    Object.values(value.helloSeqnos).every(isUint16) &&
    Array.isArray(value.sources) &&
    value.sources.every(isSource) &&
    (value.exits === undefined || (Array.isArray(value.exits) && value.exits.every(isOrigin)))
  );
}

function checkStored(value: unknown): Stored {
  if (!isFields(value) || typeof value.format !== 'number') throw new SyntaxError();
  if (value.format !== FORMAT)
    throw new Error(`its format is ${value.format}, and this version reads ${FORMAT}`);
  const dated = typeof value.bootId === 'string' && typeof value.savedAt === 'number';
  if (!dated || typeof value.cleanStop !== 'boolean' || !isMemory(value.router)) throw new SyntaxError();
  return value as unknown as Stored;
}
