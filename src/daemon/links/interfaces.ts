import type { Datagram } from '../../babel/io.ts';
import type { Router } from '../../babel/router.ts';
import type { Config } from '../../config/config.ts';
import { isGlob } from '../../config/interface-name.ts';
import { formatAddress } from '../../ip/address.ts';
import { UdpLink, type UdpEndpoint } from '../../linux/udp.ts';
import { monotonic } from '../../host/time.ts';
import type { Engine } from './engine.ts';
import {
  missingNames,
  planInterfaces,
  type Obstacle,
  type Plan,
  type Surroundings,
} from './interface-plan.ts';
import type { Logger, LogLevel } from '../../log/logger.ts';
import type { InterfaceReport } from '../../report/links.ts';
import { SendErrors } from './send-errors.ts';
import { errorCode, systemError } from '../../log/text.ts';

/** Between attempts at a socket that would not open. The first failure is often a race with the address. */
const RETRY_MIN = 50;
const RETRY_MAX = 2000;
const FAREWELL_LINGER = 500;

export interface InterfacesHost extends Surroundings {
  readonly router: Router;
  readonly engine: Engine;
  readonly log: Logger;
  /** `devices()` has grown. */
  opened(): void;
  changed(): void;
}

type Standing = Omit<InterfaceReport, 'neighbours'>;

interface Speaker {
  readonly endpoint: UdpEndpoint;
  readonly ifindex: number;
  readonly udp: UdpLink;
  readonly errors: SendErrors;
}

/** Keeps the sockets and the router's interfaces equal to what the configuration and the kernel's links call for. */
export class Interfaces {
  readonly counters = { sendErrors: 0, queueDrops: 0 };
  private readonly speakers = new Map<string, Speaker>();
  private states = new Map<string, Standing>();
  private retry: NodeJS.Timeout | undefined;
  private retryDelay = RETRY_MIN;

  constructor(private readonly host: InterfacesHost) {}

  /** For before the router hears of a new group or port: the farewell belongs to the old one. */
  retireUnwanted(config: Config): void {
    this.retire(this.plan(config), config);
  }

  reconcile(config: Config): void {
    const plans = this.plan(config);
    this.retire(plans, config);
    const before = this.speakers.size;
    const reports = plans.map((plan) => describe(plan, this.speak(plan, config)));
    this.publish([...reports, ...missingNames(config, plans, this.host.deviceOf).map(describeMissing)]);
    this.planRetry(config, plans);
    this.host.engine.wake();
    if (this.speakers.size > before) this.host.opened();
  }

  /** Those on which Babel is spoken. */
  devices(): string[] {
    return [...this.speakers.keys()];
  }

  send(datagram: Datagram): void {
    if (this.speakers.get(datagram.ifname)?.udp.send(datagram) === false)
      this.overflow(`to send on ${datagram.ifname}`);
  }

  reports(): InterfaceReport[] {
    const neighbours = this.host.router.neighbours();
    return [...this.states.values()].map((state) => ({
      ...state,
      neighbours: neighbours.filter(({ ifname }) => ifname === state.name).length,
    }));
  }

  /** Why sending fails on a device, while it does. */
  sendTrouble(device: string): string | undefined {
    return this.speakers.get(device)?.errors.current;
  }

  async close(): Promise<void> {
    clearTimeout(this.retry);
    await Promise.all([...this.speakers.keys()].map((device) => this.release(device, FAREWELL_LINGER)));
  }

  private plan(config: Config): Plan[] {
    return planInterfaces(config, this.host, (device) => this.speakers.get(device)?.endpoint.linkLocal);
  }

  private retire(plans: readonly Plan[], { general }: Config): void {
    const { router, engine } = this.host;
    const farewells: string[] = [];
    for (const [device, speaker] of this.speakers) {
      const { linkLocal, group, port } = speaker.endpoint;
      const plan = plans.find(({ link }) => link.name === device && link.ifindex === speaker.ifindex);
      if (plan?.linkLocal === linkLocal && group === general.protocol_group && port === general.protocol_port)
        continue;
      const farewell = this.stillWorks(speaker);
      router.removeInterface(device, monotonic(), farewell);
      if (farewell) farewells.push(device);
      else void this.release(device, 0);
    }
    if (farewells.length > 0) engine.poll();
    for (const device of farewells) void this.release(device, FAREWELL_LINGER);
  }

  private stillWorks({ ifindex, endpoint }: Speaker): boolean {
    const link = [...this.host.links()].find((candidate) => candidate.ifindex === ifindex);
    const addressed = this.host
      .addresses(ifindex)
      .some(({ address, tentative }) => address === endpoint.linkLocal && !tentative);
    return link !== undefined && link.up && link.carrier && addressed;
  }

  private async release(device: string, linger: number): Promise<void> {
    const speaker = this.speakers.get(device);
    this.speakers.delete(device);
    this.host.engine.discardFrom(device);
    speaker?.errors.close();
    await speaker?.udp.close(linger);
  }

  /** Returns what stands in the way, if anything. */
  private speak(plan: Plan, { general }: Config): Obstacle | undefined {
    if (plan.obstacle) return plan.obstacle;
    const { link, linkLocal, ipv4, settings } = plan;
    const { name, ifindex, mtu } = link;
    try {
      if (!this.speakers.has(name)) {
        this.open(
          { ifname: name, linkLocal, group: general.protocol_group, port: general.protocol_port },
          ifindex,
        );
      }
    } catch (error) {
      const taken = errorCode(error) === 'EADDRINUSE';
      const cause = taken ? 'another program, probably a Babel daemon, has it' : systemError(error);
      return { state: 'failed', reason: `cannot open UDP port ${general.protocol_port}: ${cause}` };
    }
    this.host.router.setInterface({ name, ifindex, mtu, linkLocal, ipv4, settings }, monotonic());
    return undefined;
  }

  private open(endpoint: UdpEndpoint, ifindex: number): void {
    const { engine, log } = this.host;
    const errors = new SendErrors(endpoint.ifname, log);
    const udp = new UdpLink(endpoint, {
      received: (datagram) => {
        if (!engine.receive(datagram)) this.overflow(`to be read from ${endpoint.ifname}`);
      },
      sendFailed: (error) => {
        this.counters.sendErrors++;
        errors.note(error);
      },
    });
    this.speakers.set(endpoint.ifname, { endpoint, ifindex, udp, errors });
  }

  private overflow(waiting: string): void {
    this.counters.queueDrops++;
    this.host.log.warn(`dropping packets: too many are waiting ${waiting}`, `queue ${waiting}`);
  }

  private publish(reports: readonly Standing[]): void {
    const { log } = this.host;
    const before = this.states;
    this.states = new Map(reports.map((report) => [report.name, report]));
    for (const report of reports) {
      const old = before.get(report.name);
      if (old && headline(old) === headline(report)) continue;
      log[newsLevel(old, report)](headline(report));
    }
    for (const { name, state } of before.values()) {
      if (state !== 'missing' && !this.states.has(name)) log.info(`interface ${name} is no longer in use`);
    }
    this.host.changed();
  }

  private planRetry(config: Config, plans: readonly Plan[]): void {
    clearTimeout(this.retry);
    if (plans.every(({ obstacle, link }) => obstacle !== undefined || this.speakers.has(link.name))) {
      this.retryDelay = RETRY_MIN;
      return;
    }
    this.retry = setTimeout(() => this.reconcile(config), this.retryDelay);
    this.retryDelay = Math.min(2 * this.retryDelay, RETRY_MAX);
  }
}

/** A device passes through several states on its way up or down, and only the first is news. */
function newsLevel(old: Standing | undefined, { configuredAs, state }: Standing): LogLevel {
  if (state === 'up') return 'info';
  if (state === 'failed' || old?.state === 'up') return 'warn';
  if (old) return 'debug';
  return state === 'tentative' || isGlob(configuredAs) ? 'info' : 'warn';
}

function headline({ name, reason, type, linkLocal }: Standing): string {
  return `interface ${name} ${reason === undefined ? `is up: ${type}, ${linkLocal}` : `is not in use: ${reason}`}`;
}

function describe(plan: Plan, obstacle: Obstacle | undefined): Standing {
  const { link, settings, linkLocal, ipv4 } = plan;
  return {
    name: link.name,
    configuredAs: plan.ifname,
    ...(obstacle ?? { state: 'up' }),
    type: plan.type,
    ifindex: link.ifindex,
    mtu: link.mtu,
    linkLocal: linkLocal && formatAddress(linkLocal),
    ipv4: ipv4 && formatAddress(ipv4),
    rxcost: settings.rxcost,
    helloInterval: settings.helloInterval / 1000,
    authentication:
      settings.keys.length === 0 ? 'none' : settings.acceptBadSignatures ? 'permissive' : 'required',
  };
}

function describeMissing(name: string): Standing {
  const reason = isGlob(name) ? 'no device matches it yet' : 'there is no such device';
  return { name, configuredAs: name, state: 'missing', reason };
}
