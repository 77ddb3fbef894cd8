import { waitFor, type Node, type Port } from '../../lab/lib/index.ts';
import { ipv6RouteCount } from './proc.ts';

/** Starts feeder.ts on a port, and resolves when the router has heard it. `tell` takes its commands. */
export async function startFeeder(port: Port, count: number) {
  const routerId = `2:0:0:0:0:0:fe:${(port.ifindex & 0xff).toString(16)}`;
  const args = [port.name, port.linkLocal, routerId, `${count}`];
  const feeder = port.node.script(new URL('./feeder.ts', import.meta.url), args);
  await feeder.waitForOutput(/heard/);
  return { tell: (command: string) => void feeder.child.stdin.write(`${command}\n`) };
}

export function routeCountReaches(router: Node, count: number) {
  return waitFor(`${count} routes`, () => ipv6RouteCount(router) >= count, { interval: 5, timeout: 120_000 });
}
