// What must not move, with default settings, for ten minutes. The homes run side by side.
import { setTimeout as sleep } from 'node:timers/promises';
import { TRACK, uplinkSection } from '../../scripts/demo/home.ts';
import { SERVER, type Isp } from '../../scripts/demo/internet.ts';
import { waitForMarks } from '../lab/connections/support.ts';
import { hostAddress6, household, type Household } from '../lab/household/household.ts';
import { fillQueue } from '../lab/household/queue.ts';
import { RUNTIMES, type Lab } from '../lab/lib/index.ts';
import { inLab } from './lib/contenders.ts';
import { row, times } from './lib/figures.ts';

const DURATION = 600_000;
const MONTH = 31 * 86_400_000;
const UPLINKS = uplinkSection('*', TRACK);

type Command = readonly string[];
type Trouble = (isp: Isp) => Promise<unknown>;

/** Each takes half a minute. */
const TROUBLES: Record<string, Trouble> = {
  '5% loss each way': (isp) => isp.access.drop({ percent: 5 }).then(() => sleep(30_000)),
  '500 ms queue': async (isp) => {
    const drain = await fillQueue(isp, 500);
    await sleep(15_000);
    await Promise.all([drain(), sleep(15_000)]);
  },
  '2 s stall': async (isp) => {
    await isp.goSilent();
    await sleep(2000);
    await Promise.all([isp.recover(), sleep(28_050)]);
  },
};

async function endure(lab: Lab, routers: 1 | 2, trouble: Trouble, command: Command) {
  const home = await household(lab, { routers });
  const [daemon] = await home.start(
    times(routers, () => UPLINKS),
    { command },
  );
  await waitForMarks(home.routers);
  const flows = await openFlows(home);
  for (const end = performance.now() + DURATION; performance.now() < end;) await trouble(home.a);
  await home.a.access.heal();
  const stayed = await Promise.all(
    flows.map(async (flow) => home.a.owns(await flow.way()) && (await flow.state()).sources.length === 1),
  );
  // The log holds back what repeats, but not at this pace.
  const count = (pattern: RegExp) => daemon.log.split('\n').filter((line) => pattern.test(line)).length;
  return [
    `${count(/IPv.: suspect/)} suspicions`,
    `${count(/IPv.: not announced: no answer/)} withdrawals`,
    `${stayed.filter((stays) => !stays).length} of ${flows.length} flows hurt`,
  ];
}

function openFlows({ inside, a }: Household) {
  return Promise.all(
    (['tcp', 'udp'] as const).flatMap((protocol) => [
      inside.open(protocol, SERVER[4]),
      inside.open(protocol, SERVER[6], { from: hostAddress6(a) }),
    ]),
  );
}

/** Every byte of the backup's link, both ways, with Ethernet headers. */
async function backupCost(lab: Lab, options: string, command: Command) {
  const home = await household(lab);
  home.internet.spawn(['dnsmasq', '--no-daemon', '--conf-file=/dev/null', '--no-resolv', '--no-hosts']);
  const backup = uplinkSection('wanb', `${TRACK}\toption backup '1'\n${options}`);
  await home.start([UPLINKS + backup], { command });
  await openFlows(home);
  const bytes = async () => {
    const [{ stats64 }] = JSON.parse(await home.first.run('ip -json -statistics link show wanb'));
    return stats64.rx.bytes + stats64.tx.bytes;
  };
  await sleep(15_000);
  const before = await bytes();
  await sleep(DURATION);
  return [`${((((await bytes()) - before) * MONTH) / DURATION / 1e6).toFixed(1)} MB a month`];
}

export async function run() {
  const { node, standalone } = RUNTIMES;
  const method = (name: string, port: number) =>
    `\toption track_method '${name}'\n\toption track_port '${port}'\n`;
  const cases: Record<string, (lab: Lab) => Promise<string[]>> = {
    'backup, ping': (lab) => backupCost(lab, '', node),
    'backup, tcp': (lab) => backupCost(lab, method('tcp', 80), standalone),
    'backup, dns': (lab) => backupCost(lab, method('dns', 53), standalone),
  };
  for (const [name, trouble] of Object.entries(TROUBLES)) {
    cases[`${name}, one router`] = (lab) => endure(lab, 1, trouble, node);
    cases[`${name}, two routers`] = (lab) => endure(lab, 2, trouble, standalone);
  }
  const results = await Promise.all(
    Object.values(cases).map((measure, index) => sleep(index * 2000).then(() => inLab(measure))),
  );
  console.log('\nTen minutes with default settings: one router on Node, or two standalone');
  for (const [index, name] of Object.keys(cases).entries()) row(name, ...results[index]);
}
