import type { Datagram } from '../../babel/io.ts';
import type { Router } from '../../babel/router.ts';
import type { Config } from '../../config/config.ts';
import type { KernelMirror } from '../../fib/kernel-mirror.ts';
import type { System } from '../../homenet/inputs/system.ts';
import { Alarm, Backoff, monotonic } from '../../host/time.ts';
import { detectLinkType } from '../../linux/link-type.ts';
import { UdpLink, type UdpEndpoint } from '../../linux/udp.ts';
import type { Logger } from '../../log/logger.ts';
import { errorCode, systemError } from '../../log/text.ts';
import type { InterfaceReport } from '../../report/links.ts';
import { Outlet } from '../outlet.ts';
import type { Engine } from './engine.ts';
import {
  missingNames,
  planInterfaces,
  type Obstacle,
  type Plan,
  type Surroundings,
} from './interface-plan.ts';
import { describe, describeMissing, logChanges, type Standing } from './interface-states.ts';
import { SendErrors } from './send-errors.ts';
import { IspSide } from './isp-side.ts';

const FAREWELL_LINGER = 500;

interface Speaker {
  readonly endpoint: UdpEndpoint;
  readonly ifindex: number;
  readonly udp: UdpLink;
  readonly errors: SendErrors;
}

/** Keeps the sockets and the router's interfaces equal to what the configuration and the kernel's links call for. */
export class Interfaces {
  /** `devices()` has grown. */
  readonly opened = new Outlet();
  readonly changed = new Outlet();
  readonly counters = { sendErrors: 0, queueDrops: 0 };
  private readonly speakers = new Map<string, Speaker>();
  private readonly ispSide: IspSide;
  private states: readonly Standing[] = [];
  private retry: Alarm | undefined;
  /** Between attempts at a socket that would not open. The first failure is often a race with the address. */
  private readonly backoff = new Backoff(50, 2000);

  constructor(
    private readonly router: Router,
    private readonly engine: Engine,
    private readonly mirror: KernelMirror,
    private readonly system: System,
    private readonly log: Logger,
  ) {
    this.ispSide = new IspSide(system);
  }

  /** For before the router hears of a new group or port: the farewell belongs to the old one. */
  retireUnwanted(config: Config): void {
    this.retire(this.plan(config), config);
  }

  reconcile(config: Config): void {
    const plans = this.plan(config);
    this.retire(plans, config);
    const before = this.speakers.size;
    const states = [
      ...plans.map((plan) => describe(plan, this.speak(plan, config))),
      ...missingNames(config, plans, this.system.deviceOf).map(describeMissing),
    ];
    logChanges(this.states, states, this.log);
    this.states = states;
    this.changed.send();
    this.planRetry(config, plans);
    this.engine.wake();
    if (this.speakers.size > before) this.opened.send();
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
    const neighbours = this.router.neighbours();
    return this.states.map((state) => ({
      ...state,
      neighbours: neighbours.filter(({ ifname }) => ifname === state.name).length,
    }));
  }

  /** Why sending fails on a device, while it does. */
  sendTrouble(device: string): string | undefined {
    return this.speakers.get(device)?.errors.current;
  }

  async close(): Promise<void> {
    this.retry?.cancel();
    await Promise.all([...this.speakers.keys()].map((device) => this.release(device, FAREWELL_LINGER)));
  }

  private plan(config: Config): Plan[] {
    const { mirror } = this;
    const surroundings: Surroundings = {
      links: () => mirror.links(),
      addresses: (ifindex) => mirror.addresses(ifindex),
      linkType: (link) => detectLinkType(link, mirror.links()),
      deviceOf: this.system.deviceOf,
      isps: this.ispSide.find(config),
    };
    return planInterfaces(config, surroundings, (device) => this.speakers.get(device)?.endpoint.linkLocal);
  }

  private retire(plans: readonly Plan[], { general }: Config): void {
    const { router, engine } = this;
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
    const link = this.mirror.link(ifindex);
    const addressed = this.mirror
      .addresses(ifindex)
      .some(({ address, tentative }) => address === endpoint.linkLocal && !tentative);
    return link !== undefined && link.up && link.carrier && addressed;
  }

  private async release(device: string, linger: number): Promise<void> {
    const speaker = this.speakers.get(device);
    this.speakers.delete(device);
    this.engine.discardFrom(device);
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
    this.router.setInterface({ name, ifindex, mtu, linkLocal, ipv4, settings }, monotonic());
    return undefined;
  }

  private open(endpoint: UdpEndpoint, ifindex: number): void {
    const { engine, log } = this;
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
    this.log.warn(`dropping packets: too many are waiting ${waiting}`, `queue ${waiting}`);
  }

  private planRetry(config: Config, plans: readonly Plan[]): void {
    this.retry?.cancel();
    if (plans.every(({ obstacle, link }) => obstacle || this.speakers.has(link.name)))
      return this.backoff.reset();
    this.retry = new Alarm(() => this.reconcile(config));
    this.retry.after(this.backoff.next());
  }
}
