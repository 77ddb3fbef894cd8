import test from 'ava';
import type { StatusReport } from '../../../src/report/status.ts';
import { waitForReport, waitForStatus } from '../homenet/common.ts';
import { Lab, Sadrd } from '../lib/index.ts';
import { capture } from './capture.ts';
import { key, line, neighboursOf, PEERS, sadrdConfig } from './routers.ts';

const DESCRIPTION = 231;
/** Long enough to need several TLVs. */
const LABEL = '光'.repeat(63);

for (const [peer, runPeer] of PEERS) {
  test(`descriptions cross sadrd routers, and ${peer} skips them and routes on`, async (t) => {
    const keys = [key('hmac-sha256', '5a')];
    const { sites, links } = await line(await Lab.create(t), 5);
    const sections = [
      `config general\n option name 'attic $(x)'\nconfig uplink\n option ifname 'wan'\n option label '${LABEL}'`,
      '',
      "config general\n option name 'den'",
    ];
    const start = (at: number, more: string) =>
      new Sadrd(sites[at].node, { config: `${sadrdConfig({ keys })}\n${more}\n` }).start();
    const stopCapture = await capture(links[2].a);
    const [attic, middle, den, beyond] = await Promise.all([
      ...sections.map((more, at) => start(at, more)),
      start(4, "config general\n option name 'beyond'"),
    ]);
    const { daemon } = await runPeer(sites[3], { keys });

    await waitForReport(den, 'attic', ({ routers }) =>
      routers?.some(({ uplinks }) => uplinks[0]?.label === LABEL),
    );
    t.regex((await den.cli('uplinks')).stdout, /^attic \$\(x\) +up /m);
    t.regex((await middle.cli('neighbours')).stdout, /to-c +up .* den/);
    await sites[0].reaches(sites[4]);
    t.deepEqual((await beyond.ask<StatusReport>('status')).uplinks.routers, []);

    await attic.stop();
    await waitForStatus(den, 'attic to be missed', ({ problems }) =>
      problems.some(({ code }) => code === 'router-gone'),
    );
    await den.restart();
    const { code, stderr } = await den.cli('dismiss', 'cellar');
    t.deepEqual(
      [code, /no router or ISP called 'cellar' has gone; these have: attic/.test(stderr)],
      [1, true],
    );
    t.is((await den.cli('dismiss', 'attic $(x)')).stdout, 'Dismissed router attic $(x).\n');
    t.notRegex((await den.cli('uplinks')).stdout, /attic/);

    await sites[2].reaches(sites[4]);
    t.true((await neighboursOf(beyond)).neighbours.every(({ name }) => name === undefined));
    const packets = await stopCapture();
    t.true(packets.some(({ types }) => types.filter((type) => type === DESCRIPTION).length > 1));
    t.deepEqual(
      packets.filter(({ complaint }) => complaint),
      [],
    );
    t.notRegex(daemon.process.output, /unknown|pars|malformed|bad |truncated/i);
  });
}
