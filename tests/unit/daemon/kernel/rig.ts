// A KernelSync on the model of the kernel.
import { KernelSync } from '../../../../src/daemon/kernel/sync.ts';
import { toAddress } from '../../../../src/ip/address.ts';
import { toRouteKey } from '../../../../src/ip/route-key.ts';
import { waitFor } from '../../../lab/lib/wait.ts';
import { KernelModel } from '../../fib/kernel-model.ts';
import { OPTIONS, outcomeOf, type Oracle } from '../../fib/oracle.ts';

export const LINK = {
  ifindex: 2,
  name: 'lan',
  up: true,
  carrier: true,
  loopback: false,
  pointToPoint: false,
  mtu: 1500,
};
export const PLAIN = toRouteKey('198.51.100.0/24');
export const FROM = toRouteKey('0.0.0.0/0 from 203.0.113.0/24');
export const FROM6 = toRouteKey('::/0 from 2001:db8:a::/48');

export const via = (gateway: string) =>
  ({ type: 'unicast', ifindex: 2, gateway: toAddress(gateway) }) as const;
export const foreign = (key, fields = {}) => ({
  ...via('192.0.2.9'),
  key,
  table: 254,
  metric: 0,
  protocol: 4,
  ...fields,
});
export const until = (what: string, condition: () => unknown) =>
  waitFor(what, async () => condition(), { interval: 5 });

export async function start(t, { kernel = new KernelModel(), options = {}, memory = undefined } = {}) {
  const lines: string[] = [];
  const say = (line: string) => lines.push(line);
  const log = { error: say, warn: say, info: say, debug: say };
  kernel.links = [LINK];
  const sync = await KernelSync.start({ kernel, log, general: { ...OPTIONS, ...options }, memory });
  t.teardown(() => sync.stop('keep'));
  const learn = (key, forwarding?) => {
    sync.update([{ key, forwarding }]);
    return sync.settled();
  };
  const path = (to: string, from: string) =>
    outcomeOf(kernel.answer({ destination: toAddress(to), source: toAddress(from) }));
  return { kernel, sync, lines, learn, path };
}

export async function play({ kernel, sync }, oracle: Oracle, steps: number) {
  for (let count = 0; count < steps; count++) {
    const step = oracle.step();
    if ('ours' in step) sync.update([step.ours]);
    else kernel.emit(kernel.meddle(step.foreign));
    await sync.settled();
  }
}

export function outcomes(kernel: KernelModel, oracle: Oracle) {
  return oracle.packets.map((packet) => outcomeOf(kernel.answer(packet)));
}

export function agreement(kernel: KernelModel, oracle: Oracle) {
  return until('the kernel to agree', () => `${outcomes(kernel, oracle)}` === `${oracle.outcomes()}`);
}
