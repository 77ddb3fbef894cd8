import {
  closeSync,
  constants,
  mkdirSync,
  openSync,
  readFileSync,
  rmSync,
  statSync,
  watch,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';

// The way in for the rpcd plugin, a shell script: stock BusyBox cannot open a Unix socket, and starting Node
// for each poll is too slow. A caller makes an empty ID.reply and a FIFO ID.done in STATE_DIR/rpc, then moves
// ID.request (the method, a newline, the arguments as JSON) into place. We fill the reply and ring the FIFO.
// The caller removes its files. We create none, so a caller that gave up leaves nothing behind.

const METHODS = new Set(['status', 'interfaces', 'neighbours', 'routes', 'uplinks', 'explain']);
const MAX_REQUEST_BYTES = 4096;
/** A reply of 1 MiB throws rpcd off the bus, and ubus's encoding is somewhat larger than JSON. */
const MAX_REPLY_BYTES = 400 * 1024;
const DEFAULT_ROUTES = 100;
const MAX_ROUTES = 500;

type Arguments = Record<string, unknown>;
type Answer = (method: string, args: Arguments) => object | Promise<object>;

export interface Mailbox {
  close(): void;
}

/** Call only once this process is known to be the one daemon of `stateDir`. `answer` throws to refuse. */
export function openMailbox(stateDir: string, answer: Answer, onError: (error: Error) => void): Mailbox {
  const folder = join(stateDir, 'rpc');
  const remove = (): void => {
    // Retries cover a caller that adds a file while the folder is being emptied.
    rmSync(folder, { recursive: true, force: true, maxRetries: 3, retryDelay: 1 });
  };
  remove();
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const watcher = watch(folder, { persistent: false }, (_event, name) => {
    const id = /^(\d+)\.request$/.exec(name ?? '')?.[1];
    if (id === undefined) return;
    serve(join(folder, id), answer).catch((error: unknown) => {
      if (!callerHasGone(error)) onError(error as Error);
    });
  });
  watcher.on('error', onError);
  // Last, because it tells callers that we are listening.
  writeFileSync(join(folder, 'pid'), `${process.pid}\n`);
  return {
    close(): void {
      watcher.close();
      remove();
    },
  };
}

async function serve(call: string, answer: Answer): Promise<void> {
  const request = takeRequest(`${call}.request`);
  writeExisting(`${call}.reply`, await replyTo(request, answer));
  writeExisting(`${call}.done`, '\n');
}

/** Undefined when it is too long to read. */
function takeRequest(path: string): string | undefined {
  const text = statSync(path).size > MAX_REQUEST_BYTES ? undefined : readFileSync(path, 'utf8');
  rmSync(path);
  return text;
}

async function replyTo(request: string | undefined, answer: Answer): Promise<string> {
  try {
    if (request === undefined) throw new Error(`the request is longer than ${MAX_REQUEST_BYTES} bytes`);
    const [method = '', ...json] = request.split('\n');
    if (!METHODS.has(method)) throw new Error(`unknown method '${method}'`);
    const args = parseArguments(json.join('\n'));
    const report = await answer(method, method === 'routes' ? onePage(args) : args);
    const reply = JSON.stringify({ running: true, ...report });
    if (Buffer.byteLength(reply) <= MAX_REPLY_BYTES) return reply;
    throw new Error(`the reply is too large for ubus; ask for less, or run 'sadrd ${method} --json'`);
  } catch (error) {
    return JSON.stringify({ running: true, error: (error as Error).message });
  }
}

function parseArguments(json: string): Arguments {
  let args: unknown;
  try {
    args = json.trim() === '' ? {} : JSON.parse(json);
  } catch {
    throw new Error('the arguments are not valid JSON');
  }
  if (typeof args !== 'object' || args === null || Array.isArray(args)) {
    throw new Error('the arguments must be a JSON object');
  }
  // uhttpd adds the caller's session to every call.
  return Object.fromEntries(Object.entries(args).filter(([name]) => name !== 'ubus_rpc_session'));
}

function onePage(args: Arguments): Arguments {
  const limit = args.limit ?? DEFAULT_ROUTES;
  if (typeof limit !== 'number' || !Number.isInteger(limit) || limit < 1) {
    throw new Error("'limit' must be a whole number of 1 or more");
  }
  return { ...args, limit: Math.min(limit, MAX_ROUTES) };
}

/** Never creates the file, and never waits for a FIFO's reader. */
function writeExisting(path: string, text: string): void {
  const fd = openSync(path, constants.O_WRONLY | constants.O_TRUNC | constants.O_NONBLOCK);
  try {
    writeFileSync(fd, text);
  } finally {
    closeSync(fd);
  }
}

/** ENOENT also covers the event for our own removal of a request. */
function callerHasGone(error: unknown): boolean {
  return ['ENOENT', 'ENXIO', 'EPIPE'].includes((error as NodeJS.ErrnoException).code ?? '');
}
