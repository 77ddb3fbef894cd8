// Kills, degrades and restores ISPs under open flows, and checks every flow after every step.
import assert from 'node:assert/strict';
import { TRACK, uplinkSection, type Lease } from '../../../scripts/demo/home.ts';
import type { Isp } from '../../../scripts/demo/internet.ts';
import type { UplinkReport, UplinksReport } from '../../../src/report/uplinks.ts';
import { RESET, SERVER, waitForMarks } from '../../lab/connections/support.ts';
import { Endpoint, type Flow } from '../../lab/household/endpoint.ts';
import { hostAddress6, household, SITES, type Household } from '../../lab/household/household.ts';
import { waitFor, type Lab, type Sadrd } from '../../lab/lib/index.ts';
import { seeded, type Random } from '../../sim/random.ts';

/** A quarter of the probes may be lost, and a busy machine may be late, without a line being condemned. */
const OPTIONS = `${TRACK}option track_interval '0.2'\noption track_down '10'\noption track_damping '0'\noption track_loss '10'\n`;
const MOST_FLOWS = 40;

interface Line {
  readonly lease: Lease;
  readonly daemon: Sadrd;
  state: 'up' | 'lossy' | 'silent' | 'unplugged';
}

interface Watched {
  readonly flow: Flow;
  readonly kind: 'ipv4' | 'ipv6' | 'inbound';
  isp: Isp;
  /** The source addresses that the server should have seen so far. */
  readonly sources: string[];
}

const isAlive = ({ state }: Line) => state === 'up' || state === 'lossy';

function waitForUplink(
  { daemon, lease }: Line,
  what: string,
  condition: (state: UplinkReport['ipv4']) => boolean,
) {
  return waitFor(`${lease.isp.node.name} to be ${what}`, async () => {
    const uplink = (await daemon.ask<UplinksReport>('uplinks')).uplinks.find(
      ({ name }) => name === lease.device,
    );
    return uplink && condition(uplink.ipv4) && condition(uplink.ipv6);
  });
}

class Outages {
  private watched: Watched[] = [];
  private readonly router: Endpoint;
  /** The second router steps back for as long as its line counts as degraded, and then UDP leaves it. */
  private secondMayStepBack = false;
  checks = 0;

  constructor(
    private readonly home: Household,
    private readonly lines: readonly Line[],
    private readonly random: Random,
  ) {
    this.router = new Endpoint(home.first);
  }

  /** One line always works. Gives what was done. */
  async step(): Promise<string> {
    const line =
      this.lines.find((one) => !isAlive(one) && this.random.below(3) > 0) ?? this.random.pick(this.lines);
    const { isp } = line.lease;
    const faults = {
      degrade: () => this.degrade(line),
      restart: () => line.daemon.restart(),
      'reload the firewall of': () => this.home.firewall(line.daemon.node),
    };
    const deaths = { silence: () => this.kill(line, 'silent'), unplug: () => this.kill(line, 'unplugged') };
    const choices = [
      ...(line.state === 'up'
        ? Object.entries(faults)
        : Object.entries({ restore: () => this.restore(line) })),
      ...(this.lines.every(isAlive) ? [...Object.entries(deaths), ...Object.entries(deaths)] : []),
    ];
    const [name, act] = this.random.pick(choices);
    await act();
    return `${name} ${isp.node.name}`;
  }

  private async degrade(line: Line) {
    line.state = 'lossy';
    this.secondMayStepBack ||= line.daemon.node !== this.home.first;
    await line.lease.isp.access.a.dropIncoming({ percent: 25, match: 'meta protocol { ip, ip6 }' });
    await waitForUplink(line, 'degraded', ({ health }) => health === 'degraded');
  }

  private async kill(line: Line, state: Line['state']) {
    const { isp } = line.lease;
    line.state = state;
    await (state === 'silent' ? isp.goSilent() : isp.access.cut());
    await waitForUplink(line, 'given up', (family) => family.state === 'failed' || family.state === 'absent');
  }

  private async restore(line: Line) {
    const { isp } = line.lease;
    if (line.state === 'unplugged') await isp.access.restore().then(() => line.lease.bind());
    line.state = 'up';
    await Promise.all([isp.recover(), isp.access.a.acceptIncoming()]);
    await waitForUplink(line, 'back', ({ state }) => state === 'announced' || state === 'standby');
  }

  /** Flows on a dead line end or move, the others are not touched, and no ISP sees a foreign source. */
  async check() {
    const alive = this.lines.filter(isAlive).map(({ lease }) => lease.isp);
    const goesOn = await Promise.all(this.watched.map((one) => this.checkFlow(one, alive)));
    this.checks += goesOn.length;
    const surplus = this.watched.filter((_, index) => !goesOn[index] || index < goesOn.length - MOST_FLOWS);
    await Promise.all(surplus.map(({ flow }) => flow.close()));
    this.watched = this.watched.filter((one) => !surplus.includes(one));
    if ((await this.home.foreignPackets()) === 0) return;
    const seen = [this.home.a, this.home.b].map(({ node }) => node.run('nft list table inet tally'));
    assert.fail(`packets with a foreign source:\n${(await Promise.all(seen)).join('')}`);
  }

  private async checkFlow(watched: Watched, alive: readonly Isp[]) {
    const { flow, kind, sources } = watched;
    if (this.secondMayStepBack && kind === 'ipv4' && flow.protocol === 'udp' && watched.isp === this.home.b)
      return this.follow(watched, alive);
    if (!alive.includes(watched.isp)) {
      if (flow.protocol === 'tcp')
        assert.equal(
          await (kind === 'inbound' ? flow.endingAt(this.home.inside) : flow.way()),
          RESET,
          flow.id,
        );
      if (flow.protocol === 'tcp' || kind !== 'ipv4') return false;
      watched.isp = alive[0];
      sources.push(watched.isp.wan4);
      await flow.waitForWay(watched.isp.wan4);
    }
    assert.equal(await flow.way(40_000), sources.at(-1), flow.id);
    assert.deepEqual((await flow.state()).sources, sources, flow.id);
    return true;
  }

  /** It may have moved at any time, and must be answered by a line that works. */
  private async follow(watched: Watched, alive: readonly Isp[]) {
    const { flow, sources } = watched;
    watched.isp = await waitFor(`${flow.id} to be answered`, async () => {
      const way = await flow.way(1000);
      sources.splice(0, Infinity, ...(await flow.state()).sources);
      return alive.find(({ wan4 }) => wan4 === way && way === sources.at(-1));
    });
    return true;
  }

  async openMore() {
    const { home, random } = this;
    const alive = this.lines.filter(isAlive).map(({ lease }) => lease.isp);
    const open = async (
      protocol: 'tcp' | 'udp',
      kind: Watched['kind'],
      by: Endpoint,
      to: string,
      isp?: Isp,
    ) => {
      const from = isp && (kind === 'ipv6' ? hostAddress6(isp) : SERVER[4]);
      const idle = protocol === 'tcp' && kind !== 'inbound' && random.below(2) === 0;
      await waitFor(`a way to ${to}`, async () => /[.:]/.test(await by.connect(to, { from, timeout: 1500 })));
      const flow = await by.open(protocol, to, { from, idle });
      const way = await flow.way(40_000);
      const carrier = isp ?? alive.find(({ wan4 }) => wan4 === way);
      assert.ok(carrier && /[.:]/.test(way), `the new flow ${flow.id} gave ${way}`);
      this.watched.push({ flow, kind, isp: carrier, sources: [way] });
    };
    const isp = random.pick(alive);
    await Promise.all(
      (['tcp', 'udp'] as const).flatMap((protocol) => [
        open(protocol, 'ipv4', home.inside, random.pick(SITES)),
        open(protocol, 'ipv4', this.router, random.pick(SITES)),
        open(protocol, 'ipv6', home.inside, SERVER[6], isp),
        open(protocol, 'inbound', home.outside, isp.wan4, isp),
      ]),
    );
  }
}

/** Throws at the first flow that goes wrong. Gives the number of checks of flows. */
export async function outages(
  lab: Lab,
  routers: 1 | 2,
  steps: number,
  seed: number,
  tell: (step: string) => void,
) {
  const home = await household(lab, { routers, sourceNat: true });
  const weighted = (name: string) => uplinkSection(name, `${OPTIONS}option weight '1'\n`);
  const daemons = await home.start(
    routers === 1
      ? [weighted('wan') + weighted('wanb')]
      : home.routers.map(() => uplinkSection('wan', OPTIONS)),
  );
  await waitForMarks(home.routers);
  const lines = [home.leaseA, home.leaseB].map((lease, index): Line => ({
    lease,
    daemon: daemons[index % routers],
    state: 'up',
  }));
  const run = new Outages(home, lines, seeded(seed));
  for (let step = 0; step < steps; step++) {
    await run.openMore();
    tell(await run.step());
    await run.check();
  }
  return run.checks;
}
