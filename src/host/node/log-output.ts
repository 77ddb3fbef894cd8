import { Writable } from 'node:stream';
import type { Logger as Winston, transport as Transport } from 'winston';
import WinstonLogger from 'winston/lib/winston/logger.js';
import type { LogLevel } from '../../log/logger.ts';
import type { LogEntry } from '../../report/status.ts';

export type LogFormat = 'time' | 'plain' | 'syslog';

/** The priorities of syslog, which are also winston's levels. */
const PRIORITIES: Record<LogLevel, number> = { error: 3, warn: 4, info: 6, debug: 7 };
/** A reader that has stalled loses lines; it must never stall the router, nor fill its memory. */
const MAX_UNREAD_BYTES = 256 * 1024;

const FORMATS: Record<LogFormat, (entry: LogEntry) => string> = {
  time: ({ time, level, message }) => `${new Date(time).toISOString()} ${level}: ${message}`,
  plain: ({ level, message }) => `${level}: ${message}`,
  syslog: ({ level, message }) => `<${PRIORITIES[level]}>${message}`,
};

/** winston's logger alone: its index would load every transport and format. */
export function openLogOutput(format: LogFormat, stream: Writable): (entry: LogEntry) => void {
  // A reader that has gone is no reason to stop routing.
  stream.on('error', () => undefined);
  const log = (info: { line: string }, _encoding: unknown, done: () => void): void => {
    if (stream.writableLength < MAX_UNREAD_BYTES) stream.write(`${info.line}\n`);
    done();
  };
  const transport = Object.assign(new Writable({ objectMode: true, write: log }), { log: () => undefined });
  const winston: Winston = new WinstonLogger({
    levels: PRIORITIES,
    level: 'debug',
    format: { transform: (info) => ({ ...info, line: FORMATS[format](info as unknown as LogEntry) }) },
    transports: [transport as Transport],
  });
  return (entry) => winston.log({ ...entry });
}
