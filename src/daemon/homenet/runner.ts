import type { RouteChange } from '../../babel/io.ts';
import type { DeviceResolver } from '../../config/interface-name.ts';
import type { KernelEvent, KernelSnapshot } from '../../fib/kernel-state.ts';
import type { Babel } from '../../homenet/inputs/babel.ts';
import { Clock } from '../../homenet/inputs/clock.ts';
import { HomenetCore } from '../../homenet/homenet.ts';
import type { AddressOperation } from '../../homenet/lans/addresses.ts';
import { lastingPart } from '../../homenet/memory.ts';
import type { NetifdInterface } from '../../homenet/inputs/netifd.ts';
import type { HomenetConfig } from '../../homenet/status/snapshot.ts';
import type { UplinksReport } from '../../report/uplinks.ts';
import { isDefault } from '../../homenet/inputs/system.ts';
import { formatAddress } from '../../ip/address.ts';
import { sameForwarding, type Forwarding } from '../../ip/forwarding.ts';
import type { RouteKey } from '../../ip/route-key.ts';
import type { Kernel } from '../../linux/kernel.ts';
import { Probes } from '../../linux/probes.ts';
import { NetifdFollower } from '../../openwrt/netifd.ts';
import { hasUbus } from '../../openwrt/ubus.ts';
import { monotonic } from '../../host/time.ts';
import { HomenetMemoryFile } from '../state/homenet-file.ts';
import type { Logger } from '../../log/logger.ts';
import type { Problem } from '../../report/problem.ts';
import type { NetifdReport } from '../../report/status.ts';
import { errorMessage } from '../../log/text.ts';

/** How long start-up waits for netifd. */
const FIRST_DUMP = 2000;
/** How long a restarted daemon leaves its predecessor's work alone for want of netifd's names and prefixes. */
const NETIFD_GRACE = 15_000;
/** netifd's own message usually comes first, and a flapping link should not keep ubus busy. */
const KERNEL_CUE = 500;
/** A refused write is repeated every second, for as long as it is wanted. */
const REFUSAL_SHOWN = 5000;
const LONGEST_TIMER = 3_600_000;

/** Never called from inside one of Homenet's own methods. */
interface HomenetHost extends Babel {
  readonly stateDir: string;
  readonly log: Logger;
  readonly kernel: Pick<Kernel, 'apply'>;
  /** The whole set, when it has changed. */
  setRoutes(wanted: ReadonlyMap<RouteKey, Forwarding>): void;
  /** The whole set, key to metric, when it has changed. */
  setAnnouncements(wanted: ReadonlyMap<RouteKey, number>): void;
  /** `deviceOf` has new answers. */
  namesChanged(): void;
  /** Asks for a call of `kernelSnapshot`. */
  rereadKernel(): void;
}

function sameMap<V>(
  a: ReadonlyMap<RouteKey, V>,
  b: ReadonlyMap<RouteKey, V>,
  same: (x: V, y?: V) => boolean,
): boolean {
  return a.size === b.size && [...a].every(([key, value]) => same(value, b.get(key)));
}

function namesOf(interfaces: readonly NetifdInterface[] | undefined): string {
  return JSON.stringify(interfaces?.map(({ name, device }) => [name, device]));
}

/** Joins the Homenet core to netifd, the probes, the kernel and the router. */
export class Homenet {
  readonly deviceOf: DeviceResolver;
  private readonly core: HomenetCore;
  private readonly file: HomenetMemoryFile;
  private readonly probes: Probes;
  private follower: NetifdFollower | undefined;
  private netifdError: string | undefined;
  private refusal: { readonly problem: Problem; readonly at: number } | undefined;
  private kernelView: 'awaited' | 'current' | 'outdated' = 'awaited';
  private pollFrom = 0;
  private readonly warm: boolean;
  private stopped = false;
  private immediate: NodeJS.Immediate | undefined;
  private timer: NodeJS.Timeout | undefined;
  private routes: ReadonlyMap<RouteKey, Forwarding> = new Map();
  private announcements: ReadonlyMap<RouteKey, number> = new Map();

  constructor(private readonly host: HomenetHost) {
    this.file = new HomenetMemoryFile(host.stateDir, host.log);
    const memory = this.file.restore();
    this.warm = memory.isps.length > 0;
    this.core = new HomenetCore(host, memory, monotonic());
    this.deviceOf = this.core.system.deviceOf;
    this.probes = new Probes((id, round) => {
      if (this.core.paths.round(id, round, monotonic())) this.wake();
    });
  }

  /** At start and on reload. Resolves when netifd has answered or failed, or has taken too long. */
  async configure(config: HomenetConfig): Promise<void> {
    if (this.core.configure(config) && this.kernelView === 'current') this.kernelView = 'outdated';
    this.wake();
    if (this.follower) this.follower.cue();
    else if (hasUbus()) await this.followNetifd();
  }

  kernelSnapshot(snapshot: KernelSnapshot): void {
    this.core.system.load(snapshot, monotonic());
    this.kernelView = 'current';
    this.wake();
  }

  kernelEvents(events: readonly KernelEvent[]): void {
    const now = monotonic();
    for (const event of events) {
      const concerned = this.core.system.handle(event, now);
      if (concerned) this.wake();
      // Nearly all that netifd does shows in the kernel, also when its messages are lost.
      if (event.type === 'route' ? concerned && isDefault(event.route.key) : event.type !== 'rule')
        this.follower?.cue(KERNEL_CUE);
    }
  }

  routeChanges(changes: readonly RouteChange[]): void {
    for (const { key } of changes) if (this.core.routeChanged(key)) this.wake();
  }

  logicalNames(device: string): string[] {
    return this.core.system.interfacesOn(device).map(({ name }) => name);
  }

  report(): UplinksReport {
    return this.core.report(monotonic());
  }

  netifd(): NetifdReport {
    if (!this.follower) return { state: 'absent' };
    return this.netifdError === undefined ? { state: 'ok' } : { state: 'failing', error: this.netifdError };
  }

  problems(): Problem[] {
    const problems: Problem[] = this.core.problems();
    if (this.refusal && monotonic() < this.refusal.at + REFUSAL_SHOWN) problems.unshift(this.refusal.problem);
    if (this.netifdError === undefined) return problems;
    const message = `cannot read netifd's state, so the last good one stays in use: ${this.netifdError}`;
    const advice = "Try 'ubus call network.interface dump'. If that fails too, restart the network service.";
    return [{ severity: 'warning', code: 'netifd-failing', subject: 'netifd', message, advice }, ...problems];
  }

  /** With `keep`, the addresses stay as they are, for the next process to take over. */
  async stop(keep: boolean): Promise<void> {
    this.stopped = true;
    clearImmediate(this.immediate);
    clearTimeout(this.timer);
    const children = Promise.all([this.follower?.stop(), this.probes.set([])]);
    if (!keep && this.kernelView !== 'awaited') {
      await this.apply(this.core.addresses.release(new Clock(monotonic())));
      if (!this.refusal) this.file.save(lastingPart(this.core.memory()));
    }
    await children;
  }

  private followNetifd(): Promise<void> {
    const { system } = this.core;
    // Even unread, netifd is the authority here: without it, a LAN with a gateway would pass for an uplink.
    system.netifd = [];
    this.netifdError = 'it has not answered yet';
    if (this.warm) this.pollFrom = monotonic() + NETIFD_GRACE;
    return new Promise((resolve) => {
      setTimeout(resolve, FIRST_DUMP).unref();
      this.follower = new NetifdFollower({
        now: monotonic,
        dumped: (interfaces) => {
          const renamed = namesOf(interfaces) !== namesOf(system.netifd);
          system.netifd = interfaces;
          this.pollFrom = 0;
          this.netifdError = undefined;
          if (renamed && this.kernelView !== 'awaited') this.host.namesChanged();
          this.wake();
          resolve();
        },
        failed: (cause) => {
          if (cause !== this.netifdError)
            this.host.log.warn(`cannot read netifd's state: ${cause}`, 'netifd');
          this.netifdError = cause;
          resolve();
        },
      });
    });
  }

  private wake(): void {
    if (this.stopped) return;
    this.immediate ??= setImmediate(() => {
      this.immediate = undefined;
      if (this.kernelView === 'outdated') this.host.rereadKernel();
      if (this.kernelView === 'current')
        this.wakeAt(monotonic() < this.pollFrom ? this.pollFrom : this.poll());
    });
  }

  private wakeAt(deadline: number): void {
    clearTimeout(this.timer);
    if (deadline === Infinity) return;
    this.timer = setTimeout(() => this.wake(), Math.min(Math.ceil(deadline - monotonic()), LONGEST_TIMER));
  }

  /** Gives the next deadline. */
  private poll(): number {
    const { host } = this;
    const plan = this.core.poll(monotonic());
    this.file.save(this.core.memory());
    for (const { level, message } of plan.news) host.log[level](message);
    // The way out is in place before anyone is told of it.
    if (!sameMap(plan.routes, this.routes, sameForwarding)) host.setRoutes((this.routes = plan.routes));
    if (!sameMap(plan.announcements, this.announcements, Object.is)) {
      host.setAnnouncements((this.announcements = plan.announcements));
    }
    if (plan.operations.length > 0) void this.apply(plan.operations);
    void this.probes.set(plan.probes);
    return plan.deadline;
  }

  private async apply(operations: readonly AddressOperation[]): Promise<void> {
    const failures = await this.host.kernel
      .apply(operations)
      .catch((error: unknown) =>
        operations.map((operation) => ({ operation, code: '', message: errorMessage(error) })),
      );
    this.refusal = undefined;
    for (const operation of operations) {
      const failure = failures.find((one) => one.operation === operation);
      const gone =
        failure?.code === 'ENODEV' ||
        (failure?.code === 'EADDRNOTAVAIL' && operation.type === 'delete-address');
      this.core.addresses.answered(operation, failure !== undefined && !gone, monotonic());
      if (failure && !gone) this.noteRefusal(operation, failure.message);
    }
    this.wake();
  }

  private noteRefusal({ type, address }: AddressOperation, cause: string): void {
    const subject = this.core.system.links.get(address.ifindex)?.name ?? formatAddress(address.address);
    const message = `cannot ${type === 'set-address' ? 'set' : 'remove'} ${formatAddress(address.address)} on ${subject}: ${cause}`;
    const advice = 'sadrd keeps trying. Check that IPv6 is enabled on the device.';
    const problem: Problem = { severity: 'error', code: 'address-refused', subject, message, advice };
    this.refusal = { problem, at: monotonic() };
    this.host.log.warn(message, 'address-refused');
  }
}
