// npm run machine: sadrd as the edge router of a home, on an emulated big-endian MIPS with 64 MB.
import assert from 'node:assert/strict';
import { connectFrom, SERVER, type Isp } from '../../scripts/demo/internet.ts';
import { toAddress } from '../../src/ip/address.ts';
import type { StatusReport } from '../../src/report/status.ts';
import { inLab } from '../bench/lib/contenders.ts';
import { figure, row, verdict } from '../bench/lib/figures.ts';
import { startFeeder } from '../bench/lib/load.ts';
import { waitFor } from '../lab/lib/index.ts';
import { emulatedHome, innerAddress, LAN_IPV4, lanAddress } from './home.ts';
import { PATIENCE } from './machine.ts';

type Home = Awaited<ReturnType<typeof emulatedHome>>;

const IDLE_SECONDS = 60;
const DEPRECATED = 0x20;
const TENTATIVE = 0x40;
/** The addresses that the ISPs translate to. */
const MODEMS = { a: '203.0.113.65', b: '203.0.113.69' };

/** What the machine's own kernel says of the daemon. */
function gauges({ machine }: Home, pid: number) {
  const field = async (file: string, name: string) =>
    Number(new RegExp(`^${name}:?\\s+(\\d+)`, 'm').exec(await machine.call('read', file))?.[1]);
  return {
    field,
    async cpuSeconds() {
      const [user, system] = (await machine.call('read', `/proc/${pid}/stat`)).split(' ').slice(13, 15);
      return (Number(user) + Number(system)) / 100;
    },
    mebibytes: async () => (await field(`/proc/${pid}/status`, 'RssAnon')) / 1024,
  };
}
type Gauges = ReturnType<typeof gauges>;

async function status({ machine }: Home): Promise<StatusReport> {
  const { output, complaint } = await machine.call('run', ['/sadrd', 'status', '--json']);
  assert.notEqual(output, '', complaint);
  return JSON.parse(output);
}

/** The inner router's IPv4 goes by the first of these ISPs. Its IPv6 has just these, and the LAN prefers them. */
async function waitForIsps({ machine, inner, a, b }: Home, ...working: Isp[]) {
  const translated = working[0] === a ? MODEMS.a : MODEMS.b;
  await waitFor('IPv4', async () => (await connectFrom(inner, 4)) === translated, PATIENCE);
  for (const isp of [a, b]) {
    const [works, from] = [working.includes(isp), innerAddress(isp)];
    const hasRoute = async () => (await inner.routeGet(SERVER[6], { from })) !== undefined;
    await waitFor(`babeld's route from ${from}`, async () => (await hasRoute()) === works, PATIENCE);
    if (works) await inner.waitForPing(SERVER[6], { from, ...PATIENCE });
    const hex = Buffer.from(toAddress(lanAddress(isp)), 'latin1').toString('hex');
    const isPreferred = async () => {
      const flags = new RegExp(`${hex} .* (\\w+) +eth0`).exec(
        await machine.call('read', '/proc/net/if_inet6'),
      );
      return flags !== null && (parseInt(flags[1], 16) & DEPRECATED) === 0;
    };
    await waitFor(
      `the lifetime of ${lanAddress(isp)}`,
      async () => (await isPreferred()) === works,
      PATIENCE,
    );
  }
}

/** Until then no program could speak on a link. */
function waitForAddresses({ machine }: Home) {
  const isReady = (line: string) => (parseInt(line.split(' ')[4], 16) & TENTATIVE) === 0;
  const linkLocals = async () => (await machine.call('read', '/proc/net/if_inet6')).match(/^fe80.*/gm) ?? [];
  return waitFor(
    'five link-local addresses',
    async () => (await linkLocals()).filter(isReady).length === 5,
    PATIENCE,
  );
}

async function measureIdle({ machine }: Home, daemon: Gauges) {
  await machine.call('sleep', 20_000);
  const before = await daemon.cpuSeconds();
  await machine.call('sleep', IDLE_SECONDS * 1000);
  const percent = (100 * ((await daemon.cpuSeconds()) - before)) / IDLE_SECONDS;
  row('Idle, with two probed uplinks', `${figure(percent)}%`, verdict(percent, 2));
  row('Memory, idle', `${figure(await daemon.mebibytes())} MiB`);
  const { seconds, status: code } = await machine.call('run', ['/sadrd', 'status']);
  assert.equal(code, 0);
  row('sadrd status', `${figure(seconds)} s`, verdict(seconds, 0.3));
}

/** Timed by the log: babeld keeps real time, in which the busy machine is many times slower. */
async function failOver(home: Home) {
  const { machine, a, b } = home;
  await a.goSilent();
  const start = await machine.call('date');
  await waitForIsps(home, b);
  const log = await machine.call('log');
  const after = (words: string) => {
    const [time] = log.findLast((line) => line.includes(words))?.split(' ') ?? assert.fail(words);
    return `${figure((Date.parse(time) - start) / 1000)} s`;
  };
  row('ISP A goes silent', `suspect in ${after('suspect')}`, `withdrawn in ${after('not announced')}`);
  await a.recover();
  await waitForIsps(home, a, b);
}

async function learn(home: Home, daemon: Gauges) {
  const feeder = await startFeeder(home.feeder, 1000);
  const start = await home.machine.call('now');
  // The feeder keeps real time, and would repeat its table many times in a second of the busy machine's.
  feeder.tell('once');
  const { time, routes } = await home.machine.call('routesReach', 'eth3', 1000);
  assert.equal(routes, 1000);
  const seconds = (time - start) / 1000;
  row('1,000 routes into the kernel', `${figure(seconds)} s`, verdict(seconds, 3));
  await home.machine.call('sleep', 5000);
  row('Memory, with those', `${figure(await daemon.mebibytes())} MiB`);
}

async function flood(home: Home, daemon: Gauges) {
  // It would keep losing the busy machine and finding it again, and be sent the whole table each time.
  await home.babeld.process.stop();
  const earlier = (await home.machine.call('log')).length;
  (await startFeeder(home.flooder, 50_000)).tell('once');
  const refusal = async () => (await home.machine.call('log')).find((line) => line.includes('max_routes'));
  // Each look takes the CPU from the daemon.
  await waitFor('a refusal', refusal, { ...PATIENCE, interval: 10_000 });
  await home.machine.call('sleep', 5000);
  const full = (await status(home)).problems.find(({ subject }) => subject === 'max_routes');
  assert.ok(full, 'the status says nothing of max_routes');
  assert.equal(await daemon.field('/proc/vmstat', 'oom_kill'), 0);
  assert.doesNotMatch((await home.machine.call('log')).slice(earlier).join('\n'), /not announced/);
  const free = (await daemon.field('/proc/meminfo', 'MemAvailable')) / 1024;
  row(
    'A flood, 5 s after it is refused',
    `${figure(await daemon.mebibytes())} MiB`,
    `${figure(free)} MiB still available`,
  );
  row('', full.message);
}

/** With babeld stopped, the inner router is a plain host of the LAN. */
async function forwardWhileFull({ inner, a, b }: Home) {
  const onLan = (isp: Isp) => `${isp.stem}00::2`;
  await inner.address('to-board', `${onLan(a)}/64`, `${onLan(b)}/64`);
  await inner.ip(`route replace default via ${LAN_IPV4}`, `route replace ::/0 via ${lanAddress(a)}`);
  await waitFor('IPv4', async () => (await connectFrom(inner, 4)) === MODEMS.a, PATIENCE);
  for (const isp of [a, b]) await inner.waitForPing(SERVER[6], { from: onLan(isp), ...PATIENCE });
  row('', 'the LAN is still online, by both ISPs');
}

await inLab(async (lab) => {
  const home = await emulatedHome(lab);
  const { machine } = home;
  console.log('A big-endian 24Kc with 64 MB at 500 million instructions a second, timed by its own clock');
  await waitForAddresses(home);
  const { pid, seconds } = await machine.call(
    'start',
    ['/sadrd', 'run', '-c', '/etc/sadrd.uci'],
    'eth0 is up',
  );
  row('Start', `${figure(seconds)} s`, verdict(seconds, 0.5));
  const daemon = gauges(home, pid);
  try {
    await waitForIsps(home, home.a, home.b);
    for (const step of [measureIdle, failOver, learn, flood, forwardWhileFull]) await step(home, daemon);
  } catch (error) {
    console.error((await machine.call('log')).join('\n'));
    throw error;
  }
});
