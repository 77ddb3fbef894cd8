import { host } from '#host';
import { Router } from '../babel/router.ts';
import type { RouterSettings } from '../babel/settings.ts';
import { isBlank, routerLimits, type Config } from '../config/config.ts';
import type { DeviceResolver } from '../config/interface-name.ts';
import type { KernelEvent } from '../fib/kernel-state.ts';
import { delay, monotonic, nextTurn } from '../host/time.ts';
import { supportsV4ViaV6 } from '../linux/capabilities.ts';
import type { Kernel } from '../linux/kernel.ts';
import type { Logger } from '../log/logger.ts';
import { Redistributor } from '../policy/redistributor.ts';
import { Changes } from './control/changes.ts';
import { Filters } from './filters.ts';
import { HomenetRunner } from './homenet/runner.ts';
import { KernelSync } from './kernel/sync.ts';
import { KernelSettings } from './kernel/sysctls.ts';
import { Engine } from './links/engine.ts';
import { Interfaces } from './links/interfaces.ts';
import { SystemPrimitives } from './links/primitives.ts';
import { logRouteChanges, logRouterEvent } from './reports/router-log.ts';
import type { StateFolder } from './state/folder.ts';
import { RouterFile, type RestoredState, type State } from './state/router-file.ts';
import { isDefault } from '../homenet/inputs/system.ts';

/** `keep` leaves the kernel and the neighbours as they are, for the next process. */
export type StopMode = 'clean' | 'keep';

/** The parts that route, and what feeds what. `connect` is the diagram of docs/architecture.md. */
export class Routing {
  readonly interfaces: Interfaces;
  readonly router: Router;
  readonly redistributor: Redistributor;
  readonly homenet: HomenetRunner;
  readonly settings: KernelSettings;
  readonly changes: Changes;
  readonly tuning = host.tuneMemory(() => {
    const { routes, announcements } = this.router.summary();
    return routes + announcements;
  });
  private readonly engine: Engine;
  private readonly filters: Filters;
  private readonly file: RouterFile;
  private readonly primitives = new SystemPrimitives();
  private phase: 'starting' | 'running' | 'stopping' = 'starting';

  /** Adopts what an earlier process left in the kernel. Nothing is sent before `begin`. */
  static async create(config: Config, kernel: Kernel, folder: StateFolder, log: Logger): Promise<Routing> {
    const restored = new RouterFile(folder).restore();
    const v4ViaV6 = await supportsV4ViaV6(kernel);
    const sync = await KernelSync.start({ kernel, log, general: config.general, memory: restored.kernel });
    return new Routing(config, sync, v4ViaV6, log, folder, restored);
  }

  private constructor(
    public config: Config,
    readonly sync: KernelSync,
    readonly v4ViaV6: boolean,
    private readonly log: Logger,
    folder: StateFolder,
    { router: memory, warm }: RestoredState,
  ) {
    this.file = new RouterFile(folder);
    this.filters = new Filters(sync);
    this.settings = new KernelSettings(log);
    const settings = this.routerSettings(() => undefined);
    const routerId = config.general.router_id;
    this.router = new Router({ settings, primitives: this.primitives, routerId, memory, warm }, monotonic());
    this.engine = new Engine(this.router);
    this.redistributor = new Redistributor(sync.mirror, this.engine);
    this.homenet = new HomenetRunner(config, this.router, sync, folder, log);
    this.interfaces = new Interfaces(this.router, this.engine, sync.mirror, this.homenet.system, log);
    this.changes = new Changes({
      router: this.router,
      interfaces: () => this.interfaces.reports(),
      settled: () => sync.settled(),
    });
  }

  //  interfaces ──► engine, router ──► sync ──► kernel
  //                     ▲               │
  //               redistributor ◄───────┤
  //                     ▲               │
  //                  homenet ◄──────────┘
  private connect(): void {
    const { interfaces, engine, sync, redistributor, homenet, changes, tuning, log } = this;

    // Selected routes flow right. The kernel and the state file have them before any neighbour is told.
    engine.routeChanges.to((routes) => sync.update(routes));
    engine.memoryChanged.to((urgent) =>
      urgent ? this.file.save(this.state) : this.file.saveSoon(this.state),
    );
    engine.datagrams.to((datagram) => interfaces.send(datagram));

    // The kernel's links and routes flow back.
    sync.subscribe((events) => this.kernelChanged(events));

    // Homenet follows the other routers' default routes, and adds this router's.
    engine.routeChanges.to((routes) => homenet.routesChanged(routes));
    engine.touched.to((key) => homenet.othersChanged(key));
    engine.events.to(({ type }) => type === 'neighbour' && homenet.othersChanged());
    homenet.routes.to((routes) => sync.setLocalRoutes(routes));
    homenet.announcements.to((announcements) => redistributor.setHomenet(announcements));
    engine.events.to(({ type }) => type === 'description' && homenet.descriptionsChanged());
    homenet.description.to((body) => {
      this.router.describe(body, monotonic());
      engine.wake();
    });
    homenet.renamed.to(() => this.apply());
    homenet.connections.wansChanged.to(() => this.phase === 'running' && this.applySettings());
    interfaces.opened.to(() => this.applySettings());

    // These only watch.
    engine.events.to((event) => logRouterEvent(event, log));
    engine.routeChanges.to((routes) => {
      if (this.config.general.log_level === 'debug') logRouteChanges(routes, log, sync.mirror);
    });
    engine.events.to(({ type }) => type === 'neighbour' && changes.look());
    engine.touched.to((key) => changes.touch(key));
    interfaces.changed.to(() => changes.look());
    engine.routeChanges.to((routes) => tuning.worked(routes.length));
    engine.flooded.to((count) => tuning.backlog(count));
  }

  /** Gathers the announcements before any interface comes up, so that the first dump is whole. */
  async begin(): Promise<void> {
    await Promise.all([this.prepare(this.config), this.homenet.netifd.follow()]);
    this.connect();
    this.redistributor.configure(this.config, this.homenet.system.deviceOf);
    this.homenet.configure(this.config);
    await nextTurn();
    this.phase = 'running';
    this.apply();
    this.engine.start();
    this.file.save(this.state);
  }

  /** The one step of a reload that can fail; it changes nothing. */
  prepare(config: Config): Promise<void> {
    return this.primitives.prepare(config.keys.values());
  }

  async configure(config: Config): Promise<void> {
    // First, since the names in the sections may need netifd.
    await this.homenet.netifd.follow();
    this.config = config;
    this.homenet.configure(config);
    this.sync.configure(config.general);
    this.apply();
    // Homenet has its say before the router is polled, so a route that moves from a filter to it is never retracted.
    await nextTurn();
    this.file.save(this.state);
  }

  async stop(mode: StopMode): Promise<void> {
    const running = this.phase === 'running';
    const farewell = running && mode === 'clean';
    this.phase = 'stopping';
    this.engine.halt();
    if (running) {
      if (farewell) this.router.stop(monotonic());
      else this.router.suspend(monotonic());
      for (const datagram of this.router.poll(monotonic()).datagrams) this.interfaces.send(datagram);
    }
    this.file.save(this.state, mode === 'clean');
    await this.interfaces.close();
    if (farewell) await delay(this.config.general.shutdown_delay_ms);
    await this.homenet.stop(mode === 'keep');
    await this.sync.stop(mode);
    if (mode === 'clean') this.settings.restore();
  }

  private readonly state = (): State => ({ router: this.router.memory(), kernel: this.sync.memory() });

  private kernelChanged(events: readonly KernelEvent[]): void {
    if (this.phase === 'stopping') return;
    this.tuning.worked(events.length);
    this.redistributor.handle(events);
    this.homenet.kernelChanged(events);
    if (this.phase === 'running' && events.some(concernsInterfaces)) {
      this.interfaces.reconcile(this.config);
    }
  }

  /** Brings everything that depends on the configuration or on netifd's names up to date. */
  private apply(): void {
    if (this.phase !== 'running') return;
    const { deviceOf } = this.homenet.system;
    // First, because it polls the router, which must never see half of a configuration.
    this.interfaces.retireUnwanted(this.config);
    this.redistributor.configure(this.config, deviceOf);
    this.router.configure(this.routerSettings(deviceOf), monotonic());
    this.interfaces.reconcile(this.config);
    this.applySettings();
  }

  private applySettings(): void {
    // A package starts the daemon before anyone has set it up, and that must not turn a host into a router.
    if (isBlank(this.config)) return;
    const devices = [...this.interfaces.devices(), ...this.homenet.connections.wans];
    this.settings.apply(devices, !this.config.general.skip_kernel_setup);
  }

  private routerSettings(deviceOf: DeviceResolver): RouterSettings {
    const { general } = this.config;
    return {
      group: general.protocol_group,
      port: general.protocol_port,
      smoothingHalfLife: general.smoothing_half_life,
      canInstallV4ViaV6: this.v4ViaV6,
      limits: routerLimits(general),
      policy: this.filters.policyFor(this.config, deviceOf),
    };
  }
}

/** A default route can show a device to be an uplink. */
function concernsInterfaces(event: KernelEvent): boolean {
  return event.type === 'route' ? isDefault(event.route.key) : event.type !== 'rule';
}
