import { Alarm } from '../host/time.ts';
import type { Logger, LogLevel } from './logger.ts';
import { REPEAT_WINDOW, Repeats, type Line } from './repeats.ts';
import type { LogEntry } from '../report/status.ts';
import { printable } from './text.ts';

const LEVELS: readonly LogLevel[] = ['error', 'warn', 'info', 'debug'];
const RECENT_ENTRIES = 50;
const MAX_LINE_LENGTH = 2000;

type Reader = (entry: LogEntry) => void;

/** The daemon's log. It also feeds `status` and `monitor`, which get all but debug lines whatever the level. */
export class Log implements Logger {
  level: LogLevel = 'info';
  readonly recent: LogEntry[] = [];
  watcher: Reader | undefined;
  private output: Reader | undefined;
  private readonly early: LogEntry[] = [];
  private readonly repeats = new Repeats();
  private readonly window = new Alarm(() => this.flush(), 'background');

  readonly error = this.writer('error');
  readonly warn = this.writer('warn');
  readonly info = this.writer('info');
  readonly debug = this.writer('debug');

  /** Lines wait until this is called, so that loading winston need not delay the first Hello. */
  attach(output: Reader): void {
    this.output = output;
    for (const entry of this.early.splice(0)) output(entry);
  }

  /** Owns up to the lines that are being held back. */
  flush(): void {
    this.window.cancel();
    for (const line of this.repeats.endWindow()) this.emit(line);
    if (!this.repeats.idle) this.window.within(REPEAT_WINDOW);
  }

  private writer(level: LogLevel): Logger[LogLevel] {
    return (message, topic) => {
      if (level === 'debug' && this.level !== 'debug') return;
      const line = { level, message: message.slice(0, MAX_LINE_LENGTH) };
      if (this.repeats.admit(line, topic)) this.emit(line);
      this.window.within(REPEAT_WINDOW);
    };
  }

  private emit({ level, message }: Line): void {
    const entry = { time: Date.now(), level, message: printable(message) };
    if (LEVELS.indexOf(level) <= LEVELS.indexOf(this.level)) {
      if (this.output) this.output(entry);
      else this.early.push(entry);
    }
    if (level === 'debug') return;
    if (this.recent.push(entry) > RECENT_ENTRIES) this.recent.shift();
    this.watcher?.(entry);
  }
}
