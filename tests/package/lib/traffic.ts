import type { Node } from '../../lab/lib/index.ts';

export function kernelState(node: Node) {
  return node.run('for f in -4 -6; do ip $f route show table all; ip $f rule; ip -br $f address; done');
}

/** Runs `action` under a stream of pings, and gives the number that went unanswered. */
export async function lostDuring(host: Node, target: string, action: () => Promise<unknown>) {
  const ping = host.spawn(['ping', '-n', '-i', '0.02', target]);
  const replies = () => [...ping.stdout.matchAll(/bytes from .* icmp_seq=(\d+)/g)].map((it) => Number(it[1]));
  await ping.until('a reply', () => replies().length > 0);
  await action();
  const enough = replies().length + 100;
  await ping.until('100 more replies', () => replies().length >= enough);
  await ping.stop();
  return Math.max(...replies()) - replies().length;
}
