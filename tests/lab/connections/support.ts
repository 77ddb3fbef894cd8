import { uplinkSection } from '../../../scripts/demo/home.ts';
import { SERVER, TRACKED, type Isp } from '../../../scripts/demo/internet.ts';
import type { StatusReport } from '../../../src/report/status.ts';
import { FAST_TRACK } from '../homenet/common.ts';
import type { Endpoint } from '../household/endpoint.ts';
import { waitFor, type Node, type Sadrd } from '../lib/index.ts';

export { SERVER, TRACKED };
export const RESET = 'ECONNRESET';

/** A probed uplink's section. */
export function uplink(name: string, options: Record<string, string | number> = {}) {
  const lines = Object.entries(options).map(([option, value]) => `\toption ${option} '${value}'\n`);
  return uplinkSection(name, FAST_TRACK + lines.join(''));
}

export function table(router: Node) {
  return router.attempt('nft list table inet sadrd').then(({ stdout }) => stdout);
}

/** With `exits`, until the routers have heard of each other too. */
export function waitForMarks(routers: readonly Node[], exits = 2) {
  const isReady = async (router: Node) =>
    (await router.run('ip rule')).split('\n').filter((line) => line.startsWith('29001:')).length > exits &&
    (await table(router)) !== '';
  return Promise.all(routers.map((router) => waitFor(`the marks of ${router.name}`, () => isReady(router))));
}

/** Until new IPv4 connections leave by the ISP. */
export function waitForIsp(from: Endpoint, isp: Isp, site: string = SERVER[4]) {
  return waitFor(
    `a connection from ${from.node.name} through ${isp.node.name}`,
    async () => (await from.connect(site, { timeout: 300 })) === isp.wan4,
  );
}

/** Flows to the server, each of which has been answered once. */
export async function openFlows(from: Endpoint, address: string = SERVER[4], source?: string) {
  const [tcp, idle, udp] = await Promise.all([
    from.open('tcp', address, { from: source }),
    from.open('tcp', address, { from: source, idle: true }),
    from.open('udp', address, { from: source }),
  ]);
  const ways = () => Promise.all([tcp, idle, udp].map((flow) => flow.way()));
  return { tcp, idle, udp, ways, first: await ways() };
}

export const thrice = (way: string) => [way, way, way];

export async function problemCodes(daemon: Sadrd) {
  return (await daemon.ask<StatusReport>('status')).problems.map(({ code }) => code);
}

export function waitForProblem(daemon: Sadrd, wanted: string) {
  return waitFor(`the problem ${wanted}`, async () =>
    (await daemon.ask<StatusReport>('status')).problems.find(({ code }) => code === wanted),
  );
}
