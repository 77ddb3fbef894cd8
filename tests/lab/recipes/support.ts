import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ROOT, startSadrd, type Lab, type Node } from '../lib/index.ts';

export const SERVER = '2001:db8:ffff::1';
export const ISPS = ['a', 'b'] as const;
type Isp = (typeof ISPS)[number];

const MPTCP = fileURLToPath(new URL('mptcp.py', import.meta.url));

/** The block for one node under a heading of docs/recipes.md. */
export function recipe(heading: string, node: Pick<Node, 'name'>): string {
  const sections = readFileSync(join(ROOT, 'docs/recipes.md'), 'utf8').split('\n## ');
  const blocks = sections.find((section) => section.startsWith(heading))?.split('```\n') ?? [];
  const block = blocks.find((text) => text.startsWith(`# ${node.name}\n`));
  if (block === undefined) throw new Error(`the recipe '${heading}' has no block for ${node.name}`);
  return block;
}

export function follow(heading: string, ...nodes: Node[]) {
  return Promise.all(nodes.map((node) => startSadrd(node, { config: recipe(heading, node) })));
}

/** The ISP routes 2001:db8:ISP::/48 to the edge router's `wan`, and drops every other source (BCP 84). */
export async function connectIsp(lab: Lab, internet: Node, edge: Node, isp: Isp) {
  const [device, prefix] = [`isp-${isp}`, `2001:db8:${isp}::/48`];
  const link = await lab.link(edge, internet, { names: ['wan', device] });
  await edge.run(`ip -6 route add default via ${link.b.linkLocal} dev wan proto static metric 512`);
  await internet.ip(
    `address replace ${SERVER}/128 dev lo`,
    `route add ${prefix} via ${link.a.linkLocal} dev ${device}`,
  );
  await internet.nft(`table ip6 bcp84 { chain ${device} {
    type filter hook prerouting priority 0; iifname ${device} ip6 saddr != { ${prefix}, fe80::/10 } drop; }; }`);
}

export async function twoEdges(lab: Lab) {
  const [internet, edgeA, edgeB] = await lab.nodes('internet', 'edge-a', 'edge-b');
  await Promise.all([connectIsp(lab, internet, edgeA, 'a'), connectIsp(lab, internet, edgeB, 'b')]);
  return { internet, edgeA, edgeB };
}

/** A host on the router's `lan`, with the address 2001:db8:ISP:1::2 from each ISP. */
export async function addHost(lab: Lab, router: Node) {
  const host = await lab.node('host', { forwarding: false });
  const addresses = (last: number) => ISPS.map((isp) => `2001:db8:${isp}:1::${last}/64`);
  const link = await lab.link(router, host, {
    names: ['lan', 'eth0'],
    addresses: [addresses(1), addresses(2)],
  });
  await host.run(`ip -6 route add default via ${link.a.linkLocal} dev eth0`);
  return host;
}

/** The Multipath TCP recipe, with each ISP limited to 100 kB/s towards the home. */
export async function multipathHome(lab: Lab) {
  const { internet, edgeA, edgeB } = await twoEdges(lab);
  const inner = await lab.node('inner');
  const [host] = await Promise.all([addHost(lab, inner), lab.link(edgeA, inner), lab.link(edgeB, inner)]);
  await follow('Multipath', edgeA, edgeB, inner);
  await host.run(recipe('Multipath', host));
  for (const isp of ISPS) {
    await internet.run(`tc qdisc add dev isp-${isp} root tbf rate 800kbit burst 4kb latency 200ms`);
    await host.waitForPing(SERVER, { from: `2001:db8:${isp}:1::2` });
  }
  await internet.ip('mptcp limits set subflows 2');
  await internet.spawn(['python3', MPTCP, 'serve']).waitForOutput(/listening/);

  const sentBy = async (isp: Isp): Promise<number> =>
    JSON.parse(await internet.run(`tc -json -statistics qdisc show dev isp-${isp}`))[0].bytes;
  /** Gives the time that it took, and the bytes that each ISP carried. */
  return async function download(protocol: 'tcp' | 'mptcp', bytes: number) {
    const before = await Promise.all(ISPS.map(sentBy));
    const seconds = Number(await host.run(['python3', MPTCP, protocol, SERVER, `${bytes}`]));
    const after = await Promise.all(ISPS.map(sentBy));
    return { seconds, carried: after.map((total, index) => total - before[index]) };
  };
}
