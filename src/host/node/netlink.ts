import { closeSync, existsSync, fstatSync, openSync, readSync, write, writeSync } from 'node:fs';
import type { Socket, SocketConstructorOpts } from 'node:net';
import { dirname, join } from 'node:path';
import type { NetlinkSocket } from '../interface/sockets.ts';
import { load, net } from './modules.ts';

interface NativeSocket {
  addMembership(group: number): void;
  setRecvBufferSize(bytes: number): void;
  close(): void;
}

/** The socket class of the `netlink` package's addon. */
type Addon = new (protocol: number, size: number, onRead: () => void, onError: () => void) => NativeSocket;

interface PipeBinding {
  Pipe: new (type: number) => { open(descriptor: number): number };
  constants: { SOCKET: number };
}

/** The kernel caps it at net.core.rmem_max, and uses memory only for what is waiting. */
const RECEIVE_QUEUE = 4 << 20;
/** Holds the largest datagram that the kernel makes. Every socket reads into it. */
const buffer = new Uint8Array(32 << 10);
let addon: Addon | undefined;

/** Loads the addon alone, from beside the bundle: the package's JavaScript would cost megabytes of memory. */
function loadAddon(): Addon {
  const folder = dirname(load.resolve('netlink/package.json'));
  const file = ['build/Release/netlink_binding.node', `prebuilds/linux-${process.arch}/node.napi.node`]
    .map((path) => join(folder, path))
    .find((path) => existsSync(path));
  if (file === undefined) throw new Error(`the netlink package has no build for ${process.arch}`);
  return (load(file) as { NativeNetlink: Addon }).NativeNetlink;
}

function isSocket(descriptor: number): boolean {
  try {
    return fstatSync(descriptor).isSocket();
  } catch {
    return false;
  }
}

/** What `new Socket({ fd })` does, without its refusal of sockets that are neither TCP nor Unix. */
function streamHandle(descriptor: number): object {
  const { Pipe, constants } = (process as unknown as { binding(name: string): PipeBinding }).binding(
    'pipe_wrap',
  );
  const handle = new Pipe(constants.SOCKET);
  if (handle.open(descriptor) !== 0) throw new Error('cannot watch the netlink socket');
  return handle;
}

function never(): void {}

/**
 * A non-blocking netlink socket. The addon makes it, but must never watch it: it aborts the process when the
 * socket overruns, and reads too slowly for the echo of a large batch. So Node does the reading and writing.
 */
export class AddonSocket implements NetlinkSocket {
  private watcher: Socket | undefined;

  private constructor(
    private readonly native: NativeSocket,
    private readonly descriptor: number,
  ) {}

  static open(protocol: number): NetlinkSocket {
    addon ??= loadAddon();
    // The addon hides its descriptor, but POSIX makes it the lowest free one, unless a thread came between.
    for (let attempt = 0; attempt < 10; attempt++) {
      const descriptor = openSync('/dev/null', 'r');
      closeSync(descriptor);
      const native = new addon(protocol, 0, never, never);
      if (isSocket(descriptor)) {
        native.setRecvBufferSize(RECEIVE_QUEUE);
        return new AddonSocket(native, descriptor);
      }
      native.close();
    }
    throw new Error('cannot find the descriptor of the netlink socket');
  }

  listen(groups: readonly number[], onDatagram: (bytes: Uint8Array) => void, onError: () => void): void {
    // Only a bound socket hears groups. Sending binds it, and the kernel ignores a message that is all zeros.
    this.send(new Uint8Array(4));
    for (const group of groups) this.native.addMembership(group);
    const callback = (length: number): void => onDatagram(buffer.subarray(0, length));
    const options = { handle: streamHandle(this.descriptor), writable: false, onread: { buffer, callback } };
    const watcher = (this.watcher = new (net().Socket)(options as SocketConstructorOpts));
    // Both think that they own the descriptor. Nothing may be opened between the one's close and the other's.
    const destroy = watcher._destroy.bind(watcher);
    watcher._destroy = (error, done) => {
      destroy(error, done);
      this.native.close();
    };
    watcher.on('error', onError);
  }

  send(requests: Uint8Array): void {
    writeSync(this.descriptor, requests);
  }

  sendInBackground(requests: Uint8Array): Promise<void> {
    return new Promise((resolve, reject) =>
      write(this.descriptor, requests, (error) => (error ? reject(error) : resolve())),
    );
  }

  receive(): Uint8Array | undefined {
    if (this.watcher?.destroyed) return undefined;
    try {
      return buffer.subarray(0, readSync(this.descriptor, buffer, 0, buffer.length, null));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'EAGAIN') return undefined;
      throw error;
    }
  }

  close(): void {
    if (this.watcher) this.watcher.destroy();
    else this.native.close();
  }
}
