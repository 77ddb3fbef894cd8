import { createInterface } from 'node:readline';
import type { KernelLink, KernelOperation } from '../../../src/fib/kernel-state.ts';
import { supportsV4ViaV6 } from '../../../src/linux/capabilities.ts';
import type { Kernel, KernelQuery } from '../../../src/linux/kernel.ts';
import { detectLinkType } from '../../../src/linux/link-type.ts';
import { openKernel } from '../../../src/linux/open-kernel.ts';
import { Sysctls, type SysctlNeeds } from '../../../src/linux/sysctls.ts';
import { pack, unpack } from './remote-messages.ts';

// The half of `remoteKernel` that runs in the node.

let kernel: Kernel;
const sysctls = new Sysctls();
const send = (message: unknown): boolean => process.stdout.write(pack(message));

const methods = {
  async open(choice: Kernel['name']) {
    kernel = await openKernel(choice);
    kernel.subscribe((events) => send({ events }));
    return kernel.name;
  },
  async apply(operations: KernelOperation[]) {
    const failures = await kernel.apply(operations);
    const indexes = new Map(operations.map((operation, index) => [operation, index]));
    return failures.map(({ operation, ...cause }) => ({ index: indexes.get(operation), ...cause }));
  },
  dump: () => kernel.dump(),
  lookup: (query: KernelQuery) => kernel.lookup(query),
  close: () => kernel.close(),
  supportsV4ViaV6: () => supportsV4ViaV6(kernel),
  detectLinkType: (link: KernelLink, links: KernelLink[]) => detectLinkType(link, links),
  applySysctls: (needs: SysctlNeeds) => sysctls.apply(needs),
  restoreSysctls: () => sysctls.restore(),
};

createInterface(process.stdin).on('line', async (line) => {
  const { id, method, args } = unpack(line);
  try {
    send({ id, result: await Reflect.apply(methods[method as keyof typeof methods], undefined, args) });
  } catch (error) {
    send({ id, error: (error as Error).message });
  }
});
