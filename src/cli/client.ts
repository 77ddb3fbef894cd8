import { host } from '#host';
import { checkSocketPath } from '../daemon/control/listen.ts';
import { LineSplitter } from '../host/streams.ts';
import { Alarm } from '../host/time.ts';
import type { ErrorReport } from '../report/status.ts';
import { errorCode, errorMessage } from '../log/text.ts';

const PATIENCE = 15_000;
/** A small router may need this long to sort a very large table. */
const PATIENCE_FOR_LISTINGS = 120_000;

/** Sends one request, and yields each line of JSON that comes back. A refusal is thrown. */
export async function* converse<Reply>(
  path: string,
  command: string,
  args: object = {},
): AsyncGenerator<Reply> {
  checkSocketPath(path);
  const patience = command === 'routes' || command === 'kernel' ? PATIENCE_FOR_LISTINGS : PATIENCE;
  const connection = host.sockets.connect({ path });
  const splitter = new LineSplitter();
  const read = (): Promise<Uint8Array | undefined> =>
    connection.read().catch((error: unknown) => Promise.reject(explain(error, path)));
  let timedOut = false;
  const silence = new Alarm(() => {
    timedOut = true;
    connection.close();
  });
  silence.after(patience);
  connection.write(`${command} ${JSON.stringify(args)}\n`);
  try {
    for (let chunk; (chunk = await read());) {
      if (silence.isSet) silence.after(patience);
      for (const line of splitter.take(chunk)) {
        silence.cancel();
        yield parseReply(line, path) as Reply;
      }
    }
    if (timedOut) throw explain(`it did not answer within ${patience / 1000} s`, path);
  } finally {
    silence.cancel();
    connection.close();
  }
}

export async function ask<Reply>(path: string, command: string, args?: object): Promise<Reply> {
  for await (const reply of converse<Reply>(path, command, args)) return reply;
  throw new Error(`the daemon at ${path} closed the connection without an answer`);
}

function parseReply(line: string, path: string): object {
  let reply: object | undefined;
  try {
    if (line.startsWith('{')) reply = JSON.parse(line) as object;
  } catch {
    // Reported below.
  }
  if (!reply) throw new Error(`${path} is not sadrd's control socket`);
  if ('error' in reply) throw new Error((reply as ErrorReport).error);
  return reply;
}

function explain(error: unknown, path: string): Error {
  const code = errorCode(error);
  if (code === 'ENOENT' || code === 'ECONNREFUSED')
    return new Error(`the daemon is not running (nothing listens on ${path})`);
  if (code === 'EACCES') return new Error(`only the daemon's owner, usually root, may use ${path}`);
  return new Error(`cannot talk to the daemon at ${path}: ${errorMessage(error)}`);
}
