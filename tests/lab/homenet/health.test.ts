import test from 'ava';
import { TRACK, uplinkSection, waitForAddress } from '../../../scripts/demo/home.ts';
import type { HealthState } from '../../../src/report/uplinks.ts';
import {
  openFlows,
  SERVER,
  thrice,
  uplink,
  waitForIsp,
  waitForMarks,
  waitForProblem,
} from '../connections/support.ts';
import { hostAddress6, household } from '../household/household.ts';
import { fillQueue } from '../household/queue.ts';
import { Lab, type Sadrd } from '../lib/index.ts';
import { waitForReport } from './common.ts';

/** Condemnation is so far off that the stall lasts as long as the test needs. */
const PATIENT = `${TRACK}\toption track_interval '0.25'\n\toption track_down '1000'\n`;
const NO_MARKS = "config general\n\toption mark_connections '0'\n";

function waitForHealth(daemon: Sadrd, health: HealthState) {
  return waitForReport(daemon, `wan to be ${health}`, ({ uplinks: [{ ipv4, ipv6 }] }) =>
    [ipv4, ipv6].every((family) => family.health === health && family.rtt !== undefined),
  );
}

const STALLS = {
  'one router': [uplinkSection('*', PATIENT)],
  'two routers': [uplinkSection('wan', PATIENT), uplinkSection('wan', PATIENT)],
  'two routers, the second standing by': [
    uplinkSection('wan', PATIENT),
    uplinkSection('wan', `${PATIENT}\toption metric '1000'\n`),
  ],
  'two routers with no marks': [
    NO_MARKS + uplinkSection('wan', PATIENT),
    NO_MARKS + uplinkSection('wan', PATIENT),
  ],
};

for (const [name, sections] of Object.entries(STALLS)) {
  test(`${name}: a stall turns new connections away, and open ones stay`, async (t) => {
    const home = await household(await Lab.create(t), { routers: sections.length as 1 | 2 });
    const { a, b, inside, first } = home;
    const marks = !sections[0].startsWith(NO_MARKS);
    const [daemon] = await home.start(sections);
    if (marks) await waitForMarks([first]);
    await waitForHealth(daemon, 'up');
    await waitForReport(daemon, 'both ISPs', ({ isps }) => isps.length === 2);
    await waitForIsp(inside, a);
    const [ipv4, ipv6] = await Promise.all([
      openFlows(inside),
      openFlows(inside, SERVER[6], hostAddress6(a)),
    ]);

    await a.goSilent();
    await waitForHealth(daemon, 'suspect');
    await waitForAddress(first, a, 'deprecated');
    if (marks) await waitForIsp(inside, b);
    else t.is(await inside.connect(SERVER[4], { timeout: 300 }), 'silent');
    const diverted = marks ? await openFlows(inside) : undefined;

    await a.recover();
    await waitForIsp(inside, a);
    await waitForAddress(first, a);
    t.deepEqual([await ipv4.ways(), await ipv6.ways()], [thrice(a.wan4), thrice(hostAddress6(a))]);
    t.deepEqual((await ipv4.udp.state()).sources, [a.wan4]);
    if (diverted) t.is(await diverted.tcp.way(), b.wan4);
    t.notRegex(daemon.log, /not announced/);
    t.is(await home.foreignPackets(), 0);
  });
}

for (const routers of [1, 2] as const) {
  test(`${routers} router(s): a slow line, then a lossy one, is degraded and returns`, async (t) => {
    const home = await household(await Lab.create(t), { routers });
    const { a, b, inside, first } = home;
    const quick = "\toption track_interval '0.05'\n\toption track_down '1000'\n";
    const limited = uplinkSection(
      'wan',
      `${TRACK}${quick}\toption track_loss '10'\n\toption track_latency '100'\n`,
    );
    const [daemon] = await home.start(routers === 1 ? [limited + uplink('wanb')] : [limited, uplink('wan')]);
    await waitForMarks(home.routers);
    await waitForIsp(inside, a);
    const open = await openFlows(inside);

    const drain = await fillQueue(a, 300);
    await waitForHealth(daemon, 'degraded');
    await Promise.all([waitForIsp(inside, b), waitForAddress(first, a, 'deprecated')]);
    t.regex(
      (await waitForProblem(daemon, 'uplink-degraded')).message,
      /round trip [\d.]+ ms, against a limit of 100 ms/,
    );
    t.regex(
      await daemon.text('uplinks'),
      /^wan +IPv4 .* degraded .* [\d.]+% +[\d.]+ms .* degraded: its IPv. round trip/m,
    );
    const metrics = await daemon.text('metrics');
    t.regex(metrics, /^sadrd_uplink_degraded{uplink="wan",family="ipv6"} 1$/m);
    t.regex(metrics, /^sadrd_uplink_rtt_seconds{uplink="wan",family="ipv4"} 0\.[1-9]/m);
    t.deepEqual(await open.ways(), thrice(a.wan4));
    await drain();
    await waitForHealth(daemon, 'up');

    await a.access.b.dropIncoming({ percent: 30, match: 'meta protocol ip' });
    await waitForHealth(daemon, 'degraded');
    await waitForIsp(inside, b);
    t.regex(
      (await waitForProblem(daemon, 'uplink-degraded')).message,
      /IPv4 is degraded: loss is [1-9]\d.*limit of 10%/,
    );
    await a.access.heal();
    await Promise.all([waitForIsp(inside, a), waitForAddress(first, a)]);
  });
}
