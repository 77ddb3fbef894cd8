import { readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { RouterMemory } from '../../babel/io.ts';
import { toRouteKey } from '../../ip/route-key.ts';
import { parseRouterId } from '../../wire/router-id.ts';
import { monotonic } from '../../host/time.ts';
import type { Logger } from '../../log/logger.ts';
import { errorCode, errorMessage } from '../../log/text.ts';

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

/** STATE_DIR/state.json: what the next process needs so that the neighbours notice no restart. */
export class StateFile {
  private readonly path: string;
  private readonly bootId = readBootId();
  private timer: NodeJS.Timeout | undefined;
  private throttle = THROTTLE;

  constructor(
    stateDir: string,
    private readonly log: Logger,
  ) {
    this.path = join(stateDir, 'state.json');
  }

  restore(): RestoredState {
    try {
      const stored = checkStored(JSON.parse(readFileSync(this.path, 'utf8')));
      const age = monotonic() - stored.savedAt;
      const recent = stored.bootId === this.bootId && age >= 0 && age < WARM_FOR;
      return { router: stored.router, kernel: stored.kernel, warm: recent && !stored.cleanStop };
    } catch (error) {
      const cause = error instanceof SyntaxError ? 'it is damaged' : errorMessage(error);
      if (errorCode(error) !== 'ENOENT') this.log.warn(`starting afresh without ${this.path}: ${cause}`);
      return { warm: false };
    }
  }

  saveSoon(state: () => State): void {
    this.timer ??= setTimeout(() => this.save(state), this.throttle).unref();
  }

  /** Atomic. There is no fsync: a file lost with the power is as harmless as none. */
  save(state: () => State, cleanStop = false): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    const savedAt = monotonic();
    const stored: Stored = {
      format: FORMAT,
      bootId: this.bootId,
      savedAt: Math.floor(savedAt),
      cleanStop,
      ...state(),
    };
    try {
      writeFileSync(`${this.path}.new`, JSON.stringify(stored), { mode: 0o600 });
      renameSync(`${this.path}.new`, this.path);
    } catch (error) {
      this.log.warn(`cannot save the state: ${errorMessage(error)}`, 'state-file');
      this.forget();
    }
    this.throttle = Math.max(THROTTLE, (monotonic() - savedAt) * THROTTLE_PER_WRITE_TIME);
  }

  /** A file with an outdated seqno is worse than none. */
  private forget(): void {
    try {
      rmSync(this.path);
    } catch {
      // Missing already, or as read-only as the warning has said.
    }
  }
}

export function readBootId(): string {
  try {
    return readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim();
  } catch {
    return '';
  }
}

type Fields = Readonly<Record<string, unknown>>;

const isFields = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const isUint16 = (value: unknown): boolean => typeof value === 'number' && value === (value & 0xffff);
const isRouterId = (value: unknown): boolean => typeof value === 'string' && parseRouterId(value) === value;

function isSource(value: unknown): boolean {
  if (!isFields(value) || !isRouterId(value.routerId) || !isUint16(value.seqno) || !isUint16(value.metric))
    return false;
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
    value.sources.every(isSource)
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
