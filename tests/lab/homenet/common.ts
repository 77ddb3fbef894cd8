import { TRACK } from '../../../scripts/demo/home.ts';
import { ask } from '../../../src/cli/client.ts';
import type { StatusReport } from '../../../src/report/status.ts';
import type { UplinksReport } from '../../../src/report/uplinks.ts';
import { waitFor, type Node, type Sadrd } from '../lib/index.ts';

/** Quick, but with room for a busy machine. */
export const PACE = "\toption track_interval '0.25'\n\toption track_down '6'\n\toption track_damping '0'\n";
export const FAST_TRACK = TRACK + PACE;

/** The routes and rules that sadrd has in the kernel. */
export async function leftovers(node: Node) {
  return node.run(
    'for f in 4 6; do ip -$f route show table all proto 42; ip -$f rule | grep "proto babel" || true; done',
  );
}

export function waitForStatus(daemon: Sadrd, what: string, condition: (status: StatusReport) => unknown) {
  return waitFor(what, async () => {
    const status = await ask<StatusReport>(daemon.socket, 'status');
    return condition(status) ? status : undefined;
  });
}

export async function waitForReport(
  daemon: Sadrd,
  what: string,
  condition: (report: UplinksReport) => unknown,
) {
  return (await waitForStatus(daemon, what, ({ uplinks }) => condition(uplinks))).uplinks;
}

/** Waits until exactly these, such as `eth1 IPv6`, have failed their probes. */
export function waitForWithdrawn(daemon: Sadrd, ...expected: string[]) {
  return waitForReport(daemon, `exactly '${expected}' to be withdrawn`, ({ uplinks }) => {
    const failed = uplinks.flatMap((uplink) =>
      ([4, 6] as const)
        .filter((n) => uplink[`ipv${n}`].state === 'failed')
        .map((n) => `${uplink.name} IPv${n}`),
    );
    return failed.sort().join() === expected.join();
  });
}
