import { build } from 'esbuild';
import { execPath } from 'node:process';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import type { KernelEvent, KernelOperation } from '../../../src/fib/kernel-state.ts';
import type { Kernel, KernelFailure } from '../../../src/linux/kernel.ts';
import type { Node } from './node.ts';
import type { Process, SpawnOptions } from './process.ts';
import { pack, unpack } from './remote-messages.ts';

export interface RemoteKernel extends Kernel {
  /** The process in the node that holds the back end. */
  readonly process: Process;
  /** Calls one of the server's other functions. */
  call<Result>(method: string, ...args: unknown[]): Promise<Result>;
}

let bundled: Promise<string> | undefined;

/** Starts far quicker than through tsx, and has no child but the back end's own. */
async function bundleServer(): Promise<string> {
  const url = new URL('remote-kernel-server.ts', import.meta.url);
  const { outputFiles } = await build({
    ...{ entryPoints: [fileURLToPath(url)], bundle: true, platform: 'node', write: false },
    define: { 'import.meta.url': JSON.stringify(url) },
  });
  return outputFiles[0].text;
}

/** A kernel back end that runs in a node, for use from outside it. */
export async function remoteKernel(
  node: Node,
  choice: 'auto' | Kernel['name'],
  options?: SpawnOptions,
): Promise<RemoteKernel> {
  const server = node.write('kernel-server.cjs', await (bundled ??= bundleServer()));
  const process = node.spawn([execPath, server], options);
  const listeners: ((events: KernelEvent[]) => void)[] = [];
  const calls = new Map<number, { resolve(value: never): void; reject(error: Error): void }>();
  let lastId = 0;

  createInterface(process.child.stdout).on('line', (line) => {
    // The log is for people.
    process.output = process.stderr;
    const { id, events, result, error } = unpack(line);
    if (events) for (const listener of listeners) listener(events);
    else if (error) calls.get(id)?.reject(new Error(error));
    else calls.get(id)?.resolve(result as never);
  });
  void process.exited.then(() => {
    for (const { reject } of calls.values()) reject(new Error(`the back end ended: ${process.stderr}`));
  });

  function call<Result>(method: string, ...args: unknown[]): Promise<Result> {
    process.child.stdin.write(pack({ id: ++lastId, method, args }));
    return new Promise((resolve, reject) => calls.set(lastId, { resolve, reject }));
  }

  async function apply(operations: readonly KernelOperation[]): Promise<KernelFailure[]> {
    const failures = await call<(KernelFailure & { index: number })[]>('apply', operations);
    return failures.map(({ index, code, message }) => ({ operation: operations[index], code, message }));
  }

  return {
    name: await call('open', choice),
    process,
    call,
    apply,
    dump: () => call('dump'),
    lookup: (query) => call('lookup', query),
    subscribe: (listener) => void listeners.push(listener),
    async close() {
      await call('close');
      process.child.stdin.end();
      await process.succeeded();
    },
  };
}
