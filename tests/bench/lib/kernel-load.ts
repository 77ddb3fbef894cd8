import { spawn } from 'node:child_process';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import type { KernelRoute } from '../../../src/fib/kernel-state.ts';
import { toAddress } from '../../../src/ip/address.ts';
import { toRouteKey } from '../../../src/ip/route-key.ts';
import { openKernel } from '../../../src/linux/open-kernel.ts';
import { inTurn, median } from './figures.ts';
import { randomRoutes } from './table.ts';

// Runs in a lab node. Arguments: the back end, and the index of the device `to-peer`.

const [backEnd, ifindex] = process.argv.slice(2);
const nextHop = { type: 'unicast', ifindex: Number(ifindex), gateway: toAddress('fe80::1') } as const;
const routes = randomRoutes(100_000).map((text): KernelRoute => ({
  key: toRouteKey(text),
  table: 254,
  metric: 1042,
  protocol: 42,
  ...nextHop,
}));

async function timed(action: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await action();
  return performance.now() - start;
}

const opening = openKernel(backEnd as 'netlink' | 'ip');
const figures: Record<string, number> = {
  'start and first dump': await timed(async () => (await opening).dump()),
};
const kernel = await opening;
let onLink: (() => void) | undefined;
kernel.subscribe((events) => {
  if (events.some(({ type }) => type === 'overrun')) throw new Error('the monitor overran');
  if (events.some(({ type }) => type === 'link')) onLink?.();
});

async function apply(type: 'add-route' | 'replace-route' | 'delete-route', some: KernelRoute[]) {
  const operations = some.map((route) => ({ type, route }));
  return timed(async () => {
    const [failure] = await kernel.apply(operations);
    if (failure) throw new Error(failure.message);
  });
}

const other = spawn('ip', ['-batch', '-']);
let mtu = 1400;
const linkDelays = await inTurn(21, async () => {
  await sleep(10);
  other.stdin.write(`link set dev to-peer mtu ${++mtu}\n`);
  return timed(() => new Promise<void>((resolve) => (onLink = resolve)));
});
other.stdin.end();
figures['from a link change to its event'] = median(linkDelays);

const stalls = monitorEventLoopDelay({ resolution: 1 });
stalls.enable();
figures['add all'] = await apply('add-route', routes);
figures['replace one'] = median(await inTurn(21, () => apply('replace-route', routes.slice(0, 1))));
figures['dump'] = await timed(() => kernel.dump());
figures['delete all'] = await apply('delete-route', routes);
figures['longest stall of the event loop'] = stalls.max / 1e6;
await kernel.close();
console.log(JSON.stringify(figures));
