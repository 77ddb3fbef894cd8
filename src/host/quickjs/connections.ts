import type { Connection, Endpoint, Origin, Server } from '../interface/sockets.ts';
import { check, setUp, systemError } from './errors.ts';
import { after, Watcher } from './loop.ts';
import { bindTo, internetAddress, layoutOf, setOption, unixAddress } from './socket.ts';
import { SocketStream } from './stream.ts';
import { constants, errnos, system } from './system.ts';

const BACKLOG = 511;
/** A client that cannot be accepted, for lack of descriptors, would wake us without end. */
const PAUSE_AFTER_ERROR = 1000;

function openSocket(endpoint: Endpoint, steps: (socket: number, address: Uint8Array) => void): number {
  const isUnix = 'path' in endpoint;
  const address = isUnix ? unixAddress(endpoint.path) : internetAddress(endpoint.address, endpoint.port);
  const family = isUnix ? constants.AF_UNIX : layoutOf(endpoint.address).family;
  return setUp(check(system.socket(family, constants.SOCK_STREAM, 0), 'socket'), (socket) =>
    steps(socket, address),
  );
}

export function connect(to: Endpoint, from?: Origin): Connection {
  let settle: (error?: Error) => void = () => undefined;
  const established = new Promise<void>((resolve, reject) => {
    settle = (error) => (error ? reject(error) : resolve());
  });
  established.catch(() => undefined);
  let stream: SocketStream;
  try {
    const descriptor = openSocket(to, (socket, address) => {
      if (from) bindTo(socket, from, 0);
      const outcome = system.connect(socket, address);
      if (outcome !== -errnos.EINPROGRESS) check(outcome, 'connect');
    });
    stream = new SocketStream(descriptor, settle);
  } catch (error) {
    stream = new SocketStream(-1, settle);
    stream.fail(error as Error);
  }
  return Object.assign(stream, { established });
}

function bindAndListen(on: Endpoint): number {
  return openSocket(on, (socket, address) => {
    if ('address' in on) {
      setOption(socket, 'SOL_SOCKET', 'SO_REUSEADDR', 1);
      // The clients' sockets inherit it.
      setOption(socket, 'IPPROTO_TCP', 'TCP_NODELAY', 1);
    }
    const umask = system.umask(0o177);
    const outcome = system.bind(socket, address);
    system.umask(umask);
    check(outcome, 'listen');
    check(system.listen(socket, BACKLOG), 'listen');
  });
}

export async function listen(on: Endpoint): Promise<Server> {
  const descriptor = bindAndListen(on);
  let handlers: Parameters<Server['accept']> | undefined;
  let cancelPause: (() => void) | undefined;
  let open = true;
  const resume = (): void => watcher.waitFor(open ? constants.EPOLLIN : 0);
  const watcher = new Watcher(descriptor, () => {
    const [onClient, onError] = handlers ?? [];
    const client = system.accept(descriptor);
    if (client >= 0) return onClient?.(new SocketStream(client));
    if (client === -errnos.EAGAIN) return;
    watcher.waitFor(0);
    cancelPause = after(PAUSE_AFTER_ERROR, resume);
    onError?.(systemError(client, 'accept'));
  });
  return {
    accept(...given) {
      handlers = given;
      resume();
    },
    close() {
      if (!open) return;
      open = false;
      cancelPause?.();
      if ('path' in on) system.remove(on.path);
      watcher.close();
    },
  };
}
