import type { Output } from '../babel/io.ts';
import { Router } from '../babel/router.ts';
import type { RoutePolicy, RouterSettings } from '../babel/settings.ts';
import { routerLimits, type Config } from '../config/config.ts';
import type { KernelEvent } from '../fib/kernel-state.ts';
import type { RouteKey } from '../ip/route-key.ts';
import { supportsV4ViaV6 } from '../linux/capabilities.ts';
import type { Kernel } from '../linux/kernel.ts';
import { detectLinkType } from '../linux/link-type.ts';
import { Redistributor } from '../policy/redistributor.ts';
import { compilePolicy } from '../policy/route-policy.ts';
import { INFINITY } from '../wire/tlv.ts';
import { Changes } from './control/changes.ts';
import { delay, monotonic, nextTurn } from '../host/time.ts';
import { Engine } from './links/engine.ts';
import { Homenet } from './homenet/runner.ts';
import { covers } from './links/interface-plan.ts';
import { Interfaces } from './links/interfaces.ts';
import { KernelSettings } from './kernel/sysctls.ts';
import { KernelSync } from './kernel/sync.ts';
import type { Logger } from '../log/logger.ts';
import { SystemPrimitives } from './links/primitives.ts';
import { logRouteChanges, logRouterEvent } from './reports/router-log.ts';
import { StateFile, type RestoredState, type State } from './state/router-file.ts';
import { V8Tuning } from '../host/node/v8-tuning.ts';

/** `keep` leaves the kernel and the neighbours as they are, for the next process. */
export type StopMode = 'clean' | 'keep';

export interface RoutingOptions {
  readonly config: Config;
  readonly kernel: Kernel;
  readonly stateDir: string;
  readonly log: Logger;
}

interface Groundwork {
  readonly sync: KernelSync;
  readonly v4ViaV6: boolean;
  readonly primitives: SystemPrimitives;
  readonly stateFile: StateFile;
  readonly restored: RestoredState;
}

/** The wiring: sockets to router to kernel, and the kernel's links and routes back. */
export class Routing {
  config: Config;
  readonly kernel: Kernel;
  readonly sync: KernelSync;
  readonly v4ViaV6: boolean;
  readonly router: Router;
  readonly homenet: Homenet;
  readonly redistributor: Redistributor;
  readonly interfaces: Interfaces;
  readonly settings: KernelSettings;
  readonly changes: Changes;
  private readonly engine: Engine;
  private readonly log: Logger;
  readonly tuning = new V8Tuning(() => {
    const { routes, announcements } = this.router.summary();
    return routes + announcements;
  });
  private filters: { readonly compiled: RoutePolicy; readonly policy: RoutePolicy } | undefined;
  private phase: 'starting' | 'running' | 'stopping' = 'starting';

  /** Adopts what an earlier process left in the kernel. Nothing is sent before `begin`. */
  static async create(options: RoutingOptions): Promise<Routing> {
    const { config, kernel, stateDir, log } = options;
    const stateFile = new StateFile(stateDir, log);
    const restored = stateFile.restore();
    const primitives = new SystemPrimitives();
    const [v4ViaV6] = await Promise.all([supportsV4ViaV6(kernel), primitives.prepare(config.keys.values())]);
    const sync = await KernelSync.start({ kernel, log, general: config.general, memory: restored.kernel });
    return new Routing(options, { sync, v4ViaV6, primitives, stateFile, restored });
  }

  private constructor(
    { config, kernel, stateDir, log }: RoutingOptions,
    private readonly groundwork: Groundwork,
  ) {
    const { sync, v4ViaV6, primitives, restored } = groundwork;
    this.config = config;
    this.kernel = kernel;
    this.log = log;
    this.sync = sync;
    this.v4ViaV6 = v4ViaV6;
    this.settings = new KernelSettings(log);
    this.homenet = this.makeHomenet(stateDir);
    const identity = { routerId: config.general.router_id, memory: restored.router, warm: restored.warm };
    this.router = new Router({ settings: this.routerSettings(), primitives, ...identity }, monotonic());
    this.engine = new Engine(
      this.router,
      (output) => this.act(output),
      (count) => this.tuning.backlog(count),
    );
    this.redistributor = new Redistributor(sync.mirror, {
      announce: (key, metric) => this.originate(key, metric),
      withdraw: (key) => this.originate(key, undefined),
    });
    this.interfaces = this.makeInterfaces();
    this.changes = new Changes({
      router: this.router,
      interfaces: () => this.interfaces.reports(),
      settled: () => sync.settled(),
    });
  }

  /** Gathers the announcements before any interface comes up, so that the first dump is whole. */
  async begin(): Promise<void> {
    const { homenet, redistributor, sync } = this;
    await homenet.configure(this.config);
    redistributor.configure(this.config, homenet.deviceOf);
    homenet.kernelSnapshot(sync.mirror.snapshot());
    sync.subscribe((events) => this.kernelChanged(events));
    await nextTurn();
    this.phase = 'running';
    this.apply();
    this.engine.poll();
    this.groundwork.stateFile.save(this.state);
  }

  /** The one step of a reload that can fail; it changes nothing. */
  prepare(config: Config): Promise<void> {
    return this.groundwork.primitives.prepare(config.keys.values());
  }

  async configure(config: Config): Promise<void> {
    // First, since the names in the other sections may need netifd.
    await this.homenet.configure(config);
    this.config = config;
    this.sync.configure(config.general);
    this.apply();
    // Homenet has its say before the router is polled, so a route that moves from a filter to it is never retracted.
    await nextTurn();
    this.groundwork.stateFile.save(this.state);
  }

  async stop(mode: StopMode): Promise<void> {
    const farewell = mode === 'clean' && this.phase === 'running';
    this.phase = 'stopping';
    this.engine.halt();
    if (farewell) {
      this.router.stop(monotonic());
      for (const datagram of this.router.poll(monotonic()).datagrams) this.interfaces.send(datagram);
    }
    this.groundwork.stateFile.save(this.state, mode === 'clean');
    await this.interfaces.close();
    if (farewell) await delay(this.config.general.shutdown_delay_ms);
    await this.homenet.stop(mode === 'keep');
    await this.sync.stop(mode);
    if (mode === 'clean') this.settings.restore();
  }

  private readonly state = (): State => ({ router: this.router.memory(), kernel: this.sync.memory() });

  /** Brings everything that depends on the configuration or on netifd's names up to date. */
  private apply(): void {
    if (this.phase !== 'running') return;
    // First, because it polls the router, which must never see half of a configuration.
    this.interfaces.retireUnwanted(this.config);
    this.redistributor.configure(this.config, this.homenet.deviceOf);
    this.router.configure(this.routerSettings(), monotonic());
    this.interfaces.reconcile(this.config);
    this.applySettings();
  }

  private applySettings(): void {
    this.settings.apply(this.interfaces.devices(), !this.config.general.skip_kernel_setup);
  }

  private act({ changes, datagrams, events, touched, memory }: Output): void {
    const { stateFile } = this.groundwork;
    this.tuning.worked(changes.length);
    if (changes.length > 0) this.sync.update(changes);
    if (memory === 'seqno') stateFile.save(this.state);
    else if (memory === 'changed') stateFile.saveSoon(this.state);
    for (const datagram of datagrams) this.interfaces.send(datagram);
    this.homenet.routeChanges(changes);
    for (const event of events) logRouterEvent(event, this.log);
    if (this.config.general.log_level === 'debug') {
      logRouteChanges(changes, this.log, (ifindex) => this.sync.mirror.link(ifindex)?.name ?? `${ifindex}`);
    }
    if (events.some(({ type }) => type === 'neighbour')) this.changes.look();
    for (const key of touched) this.changes.touch(key);
  }

  private kernelChanged(events: readonly KernelEvent[]): void {
    if (this.phase === 'stopping') return;
    this.tuning.worked(events.length);
    this.redistributor.handle(events);
    if (this.phase === 'running' && events.some(({ type }) => type === 'link' || type === 'address')) {
      this.interfaces.reconcile(this.config);
    }
    this.homenet.kernelEvents(events);
  }

  private originate(key: RouteKey, metric: number | undefined): void {
    if (metric === undefined) this.router.withdraw(key, monotonic());
    else this.router.announce(key, metric, monotonic());
    this.changes.touch(key);
    if (this.phase === 'running') this.engine.wake();
  }

  private routerSettings(): RouterSettings {
    const { general, filters } = this.config;
    const compiled = compilePolicy(filters, this.homenet.deviceOf, this.filters?.compiled);
    if (compiled !== this.filters?.compiled)
      this.filters = { compiled, policy: installable(compiled, this.sync) };
    return {
      group: general.protocol_group,
      port: general.protocol_port,
      smoothingHalfLife: general.smoothing_half_life,
      canInstallV4ViaV6: this.v4ViaV6,
      limits: routerLimits(general),
      policy: this.filters.policy,
    };
  }

  private makeHomenet(stateDir: string): Homenet {
    return new Homenet({
      stateDir,
      log: this.log,
      kernel: this.kernel,
      routerId: () => this.router.summary().routerId,
      routesFor: (key) => this.router.routesFor(key),
      speaksBabel: (device) => covers(this.config, device, this.homenet.deviceOf),
      setRoutes: (wanted) => this.sync.setLocalRoutes(wanted),
      setAnnouncements: (wanted) => this.redistributor.setHomenet(wanted),
      namesChanged: () => this.apply(),
      rereadKernel: () => this.homenet.kernelSnapshot(this.sync.mirror.snapshot()),
    });
  }

  private makeInterfaces(): Interfaces {
    const { mirror } = this.sync;
    return new Interfaces({
      router: this.router,
      engine: this.engine,
      log: this.log,
      links: () => mirror.links(),
      addresses: (ifindex) => mirror.addresses(ifindex),
      linkType: (link) => detectLinkType(link, mirror.links()),
      deviceOf: this.homenet.deviceOf,
      opened: () => this.applySettings(),
      changed: () => this.changes.look(),
    });
  }
}

/** RFC 9079 §4: a route that cannot be installed is ignored. */
function installable(filters: RoutePolicy, sync: KernelSync): RoutePolicy {
  return {
    input: (key, routerId, ifname, neighbour) => {
      const metric = filters.input(key, routerId, ifname, neighbour);
      return metric === INFINITY || sync.admits(key) ? metric : INFINITY;
    },
    output: (key, routerId, ifname) => filters.output(key, routerId, ifname),
    install: (key, routerId, ifname) => filters.install(key, routerId, ifname),
  };
}
