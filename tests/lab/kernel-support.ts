// Runs a test on both kernel back ends. What is special to `ip` is in kernel-ip.test.ts.
import test, { type ExecutionContext } from 'ava';
import { isDeepStrictEqual } from 'node:util';
import type { KernelEvent, KernelOperation, KernelRoute } from '../../src/fib/kernel-state.ts';
import { toAddress } from '../../src/ip/address.ts';
import { toRouteKey } from '../../src/ip/route-key.ts';
import { Lab, waitFor } from './lib/index.ts';
import { remoteKernel } from './lib/remote-kernel.ts';

async function setUp(t: ExecutionContext, backEnd: 'netlink' | 'ip') {
  const lab = await Lab.create(t);
  const [node, peer] = await lab.nodes('node', 'peer');
  const addresses = [['192.0.2.1/24', '2001:db8::1/64'], []] as const;
  const link = await lab.link(node, peer, { names: ['eth0', 'eth0'], addresses });
  const kernel = await remoteKernel(node, backEnd);
  const events: KernelEvent[] = [];
  kernel.subscribe((batch) => events.push(...batch));
  const heard = (event: KernelEvent) =>
    waitFor(JSON.stringify(event), () => events.some((it) => isDeepStrictEqual(it, event)));
  /** Resolves when every earlier event has been reported. */
  const caughtUp = async () => {
    const metric = 9000 + events.length;
    await node.ip(`route add throw 2001:db8:ffff::/48 metric ${metric}`);
    await waitFor('the marker', () => events.some((it) => it.type === 'route' && it.route.metric === metric));
    await node.ip(`route delete throw 2001:db8:ffff::/48 metric ${metric}`);
  };
  const via = (gateway: string) => ({ ifindex: link.a.ifindex, gateway: toAddress(gateway) });
  const ours = async () => (await kernel.dump()).routes.filter((it) => it.protocol === 42);
  return { lab, node, peer, link, kernel, events, heard, caughtUp, via, ours };
}

export function route(key: string, more: Partial<KernelRoute> = {}): KernelRoute {
  return { key: toRouteKey(key), table: 254, metric: 1042, protocol: 42, type: 'unicast', ...more };
}

export const add = (route: KernelRoute): KernelOperation => ({ type: 'add-route', route });
export const numbered = (count: number) =>
  Array.from({ length: count }, (_, index) => `2001:db8:1:${index.toString(16)}::/64 from 2001:db8:a::/48`);

export function each(
  title: string,
  body: (t: ExecutionContext, setting: Awaited<ReturnType<typeof setUp>>) => Promise<void>,
) {
  for (const backEnd of ['netlink', 'ip'] as const) {
    test(`${backEnd}: ${title}`, async (t) => body(t, await setUp(t, backEnd)));
  }
}
