import { connect } from 'node:net';
import { checkSocketPath } from '../daemon/control/listen.ts';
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
  const socket = connect({ path }).setEncoding('utf8');
  const patience = command === 'routes' || command === 'kernel' ? PATIENCE_FOR_LISTINGS : PATIENCE;
  socket.setTimeout(patience, () =>
    socket.destroy(new Error(`it did not answer within ${patience / 1000} s`)),
  );
  socket.write(`${command} ${JSON.stringify(args)}\n`);
  let partial = '';
  for await (const chunk of explainFailure(socket as AsyncIterable<string>, path)) {
    const lines = chunk.split('\n');
    lines[0] = partial + lines[0];
    partial = lines.pop() ?? '';
    for (const line of lines) {
      const reply = parseReply(line, path);
      if ('error' in reply) throw new Error((reply as ErrorReport).error);
      socket.setTimeout(0);
      yield reply as Reply;
    }
  }
}

export async function ask<Reply>(path: string, command: string, args?: object): Promise<Reply> {
  for await (const reply of converse<Reply>(path, command, args)) return reply;
  throw new Error(`the daemon at ${path} closed the connection without an answer`);
}

function parseReply(line: string, path: string): object {
  try {
    if (line.startsWith('{')) return JSON.parse(line) as object;
  } catch {
    // Reported below.
  }
  throw new Error(`${path} is not sadrd's control socket`);
}

async function* explainFailure(chunks: AsyncIterable<string>, path: string): AsyncGenerator<string> {
  try {
    yield* chunks;
  } catch (error) {
    const code = errorCode(error);
    if (code === 'ENOENT' || code === 'ECONNREFUSED')
      throw new Error(`the daemon is not running (nothing listens on ${path})`);
    if (code === 'EACCES') throw new Error(`only the daemon's owner, usually root, may use ${path}`);
    throw new Error(`cannot talk to the daemon at ${path}: ${errorMessage(error)}`);
  }
}
