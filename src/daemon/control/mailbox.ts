import { host } from '#host';
import { joinPath, makeFolders, removeIfThere } from '../../host/files.ts';
import { errorCode } from '../../log/text.ts';

// The way in for the rpcd plugin, a shell script: stock BusyBox cannot open a Unix socket, and starting Node
// for each poll is too slow. A caller makes an empty ID.reply and a FIFO ID.done in STATE_DIR/rpc, then moves
// ID.request (the method, a newline, the arguments as JSON) into place. We fill the reply and ring the FIFO.
// The caller removes its files. We create none, so a caller that gave up leaves nothing behind.

const METHODS = new Set([
  'status',
  'interfaces',
  'neighbours',
  'routes',
  'uplinks',
  'history',
  'explain',
  'dismiss',
]);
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
  const folder = joinPath(stateDir, 'rpc');
  removeFolder(folder);
  makeFolders(folder);
  const onName = (name: string): void => {
    const id = /^(\d+)\.request$/.exec(name)?.[1];
    if (id === undefined) return;
    serve(joinPath(folder, id), answer).catch((error: unknown) => {
      if (!callerHasGone(error)) onError(error as Error);
    });
  };
  const unwatch = host.files.watch(folder, onName, onError);
  try {
    // Last, because it tells callers that we are listening.
    host.files.write(joinPath(folder, 'pid'), `${host.process.pid}\n`);
  } catch (error) {
    unwatch();
    throw error;
  }
  return {
    close(): void {
      unwatch();
      removeFolder(folder);
    },
  };
}

/** A caller may add a file while the folder is being emptied. */
function removeFolder(folder: string, retries = 3): void {
  try {
    removeIfThere(folder);
  } catch (error) {
    if (retries === 0) throw error;
    removeFolder(folder, retries - 1);
  }
}

async function serve(call: string, answer: Answer): Promise<void> {
  const request = takeRequest(`${call}.request`);
  host.files.write(`${call}.reply`, await replyTo(request, answer), { how: 'existing' });
  host.files.write(`${call}.done`, '\n', { how: 'existing' });
}

/** Undefined when it is too long to read. */
function takeRequest(path: string): string | undefined {
  const bytes = host.files.read(path, { limit: MAX_REQUEST_BYTES + 1 });
  host.files.remove(path);
  return bytes.length > MAX_REQUEST_BYTES ? undefined : host.decodeUtf8(bytes);
}

async function replyTo(request: string | undefined, answer: Answer): Promise<string> {
  try {
    if (request === undefined) throw new Error(`the request is longer than ${MAX_REQUEST_BYTES} bytes`);
    const [method = '', ...json] = request.split('\n');
    if (!METHODS.has(method)) throw new Error(`unknown method '${method}'`);
    const args = parseArguments(json.join('\n'));
    const report = await answer(method, method === 'routes' ? onePage(args) : args);
    const reply = JSON.stringify({ running: true, ...report });
    if (host.encodeUtf8(reply).length <= MAX_REPLY_BYTES) return reply;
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

/** ENOENT also covers the event for our own removal of a request. */
function callerHasGone(error: unknown): boolean {
  return ['ENOENT', 'ENXIO', 'EPIPE'].includes(errorCode(error) ?? '');
}
