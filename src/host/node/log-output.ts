import { Writable } from 'node:stream';
import type { Logger as Winston, transport as Transport } from 'winston';
import WinstonLogger from 'winston/lib/winston/logger.js';
import type { LogOutput } from '../interface/host.ts';

/** A reader that has stalled loses lines; it must never stall the router, nor fill its memory. */
const MAX_UNREAD_BYTES = 256 * 1024;

/** winston's logger alone: its index would load every transport and format. */
export function openLogOutput(stream: Writable): LogOutput {
  // A reader that has gone is no reason to stop routing.
  stream.on('error', () => undefined);
  const log = (info: { message: string }, _encoding: unknown, done: () => void): void => {
    if (stream.writableLength < MAX_UNREAD_BYTES) stream.write(`${info.message}\n`);
    done();
  };
  const transport = Object.assign(new Writable({ objectMode: true, write: log }), { log: () => undefined });
  const winston: Winston = new WinstonLogger({
    levels: { error: 0, warn: 1, info: 2, debug: 3 },
    level: 'debug',
    format: { transform: (info) => info },
    transports: [transport as Transport],
  });
  return (level, message) => winston.log({ level, message });
}
