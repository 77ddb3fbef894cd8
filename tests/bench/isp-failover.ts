import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  advertise,
  threeRouterHome,
  TRACK,
  uplinkSection,
  waitForAddress,
  waitForBothWays,
} from '../../scripts/demo/home.ts';
import { SERVER } from '../../scripts/demo/internet.ts';
import { loadFirewall } from '../lab/household/firewall.ts';
import { household } from '../lab/household/household.ts';
import { RUNTIMES, type Lab } from '../lab/lib/index.ts';
import { inLab } from './lib/contenders.ts';
import { median, row, times, verdict } from './lib/figures.ts';

const RUNS = 7;
/** So that the failure meets a home at rest. */
const QUIET = 5000;
/** The runs mostly wait, so they overlap. */
const SLOT = 3500;
const TARGETS = { IPv4: 1.5, IPv6: 2.5 };

/** Tries a new connection every 50 ms. After a line on standard input, prints when one first comes through B. */
const CLIENT = `
const [ipv4, ipv6, stem, wan] = process.argv.slice(1);
let start;
process.stdin.once('data', () => (start = performance.now()));
const first = (host) => new Promise((resolve) => setInterval(() => {
  const socket = require('net').connect({ host, port: 80, timeout: 500 }).on('error', () => {});
  socket.on('timeout', () => socket.destroy());
  socket.on('data', (seen) => (String(seen).startsWith(stem) || seen == wan) && resolve(performance.now() - start));
}, 50));
Promise.all([ipv4, ipv6].map(first)).then((times) => process.stdout.write(JSON.stringify(times), () => process.exit()));`;

/** Ends when an echo request comes from the address. */
const NEXT_PROBE = `import socket, sys
icmp = socket.socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_ICMP)
while icmp.recvfrom(99)[1][0] != sys.argv[1]: pass
print('probed', flush=True)`;

type Command = readonly string[];

async function guideHome(lab: Lab, routers: 1 | 2, command: Command) {
  const home = await household(lab, { routers });
  await home.host.run('ip -6 address flush dev lan scope global && ip -6 route flush default');
  await Promise.all(home.routers.map(advertise));
  await home.start(
    times(routers, () => uplinkSection('*', TRACK)),
    { command },
  );
  return home;
}

const LAYOUTS = {
  'one router': (lab: Lab, command: Command) => guideHome(lab, 1, command),
  'two on one LAN': (lab: Lab, command: Command) => guideHome(lab, 2, command),
  'two and an inner one': async (lab: Lab, command: Command) => {
    const home = await threeRouterHome(lab, {
      uplink: TRACK,
      dad: true,
      masquerade: false,
      sadrd: { command },
    });
    await Promise.all([home.edgeA, home.edgeB].map((edge) => loadFirewall(edge, { wans: ['wan'] })));
    await home.start();
    return home;
  },
};

/** Milliseconds for IPv4 and IPv6. The ISP fails `phase` of an interval after a probe. */
function failOnce(build: (typeof LAYOUTS)[keyof typeof LAYOUTS], command: Command, phase: number) {
  return inLab(async (lab): Promise<number[]> => {
    const { host, internet, a, b } = await build(lab, command);
    for (const isp of [a, b]) await waitForAddress(host, isp);
    await waitForBothWays(host, a);
    const client = host.spawn([process.execPath, '-e', CLIENT, SERVER[4], SERVER[6], b.stem, b.wan4]);
    await sleep(QUIET);
    await internet.spawn(['python3', '-c', NEXT_PROBE, a.wan4]).waitForOutput(/probed/);
    await sleep(1000 * phase);
    client.child.stdin.write('\n');
    await a.goSilent();
    await client.waitForOutput(/\]/);
    return JSON.parse(client.stdout);
  });
}

export async function run() {
  const { EARLIER } = process.env;
  const builds = { ...RUNTIMES, ...(EARLIER && { earlier: [process.execPath, resolve(EARLIER)] }) };
  console.log(
    `\nFrom an ISP going silent to a host's first good connection, default settings, ${RUNS} phases`,
  );
  const cases = Object.entries(LAYOUTS).flatMap(([layout, build]) =>
    Object.entries(builds).map(([runtime, command]) => ({ name: `${layout}, ${runtime}`, build, command })),
  );
  const results = await Promise.all(
    cases.map(({ build, command }, index) =>
      Promise.all(
        times(RUNS, async (run) => {
          await sleep((run * cases.length + index) * SLOT);
          return failOnce(build, command, (run + 0.5) / RUNS);
        }),
      ),
    ),
  );
  for (const [index, { name }] of cases.entries()) {
    const cells = Object.entries(TARGETS).flatMap(([family, target], column) => {
      const seconds = results[index].map((run) => run[column] / 1000);
      const worst = `worst ${Math.max(...seconds).toFixed(2)}, ${verdict(median(seconds), target)}`;
      return [`${family} median ${median(seconds).toFixed(2)} s`, worst];
    });
    row(name, ...cells);
  }
}
