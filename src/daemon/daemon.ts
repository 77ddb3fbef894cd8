import type { Config } from '../config/config.ts';
import type { Kernel } from '../linux/kernel.ts';
import { openKernel } from '../linux/open-kernel.ts';
import { monotonic } from '../host/time.ts';
import { findDefaultConfig, readConfig, type ConfigSource, type LoadedConfig } from './config-file.ts';
import { requireNetAdmin } from './kernel/sysctls.ts';
import type { Log } from '../log/log.ts';
import type { LifeStory } from './reports/status.ts';
import type { ReloadReport } from '../report/status.ts';
import { Routing, type StopMode } from './routing.ts';
import { counted, errorMessage, printable } from '../log/text.ts';
import { VERSION } from './version.ts';
import { SavedConfig } from './saved-config.ts';
import { StateFolder } from './state/folder.ts';
import { Hooks } from './history/hooks.ts';
import { Recorder } from './history/recorder.ts';
import { Servers } from './control/servers.ts';

export interface DaemonOptions extends ConfigSource {
  readonly stateDir: string;
  readonly historyDir: string;
  readonly hooks: string | undefined;
  readonly socket: string;
  readonly kernel: 'auto' | 'netlink' | 'ip';
}

/** Why the daemon did not start, a line for each fault. */
export class StartError extends Error {
  constructor(readonly lines: readonly string[]) {
    super(lines.join('\n'));
  }
}

/** The life cycle. Start, reloads and stop run one at a time, in the order in which they were asked for. */
export class Daemon {
  private readonly startedAt = monotonic();
  private queue: Promise<unknown> = Promise.resolve();
  private loaded: LoadedConfig | undefined;
  private lastReload: ReloadReport | undefined;
  private failedReloads = 0;
  private readonly saved = new SavedConfig();
  private readonly folder: StateFolder;
  private readonly hooks: Hooks;
  private recorder: Recorder | undefined;
  private readonly servers: Servers;
  private kernel: Kernel | undefined;
  private routing: Routing | undefined;

  constructor(
    private readonly options: DaemonOptions,
    private readonly log: Log,
  ) {
    this.folder = new StateFolder(options.stateDir, log);
    this.hooks = new Hooks(options.hooks, log);
    this.servers = new Servers(this.folder, log);
  }

  /** Throws a StartError, having let go of all that it took. */
  start(): Promise<void> {
    return this.inTurn(async () => {
      try {
        requireNetAdmin();
        await this.servers.claim(this.options.socket);
        this.takeKeepRoutes();
        await this.bringUp();
      } catch (error) {
        const lines = error instanceof StartError ? error.lines : [errorMessage(error)];
        if (this.servers.isClaimed) this.recordStartError(lines);
        await this.release('keep');
        throw new StartError(lines);
      }
    });
  }

  reload(): Promise<ReloadReport> {
    return this.inTurn(async () => {
      const loaded = readConfig({ ...this.options, file: this.loaded?.file ?? findDefaultConfig() });
      const errors = loaded.config ? await this.reconfigure(loaded.config) : loaded.errors;
      this.saved.forget();
      const ok = errors.length === 0;
      if (ok) this.adopt(loaded);
      else this.failedReloads++;
      for (const error of errors) this.log.error(error);
      if (ok) this.log.info(`reloaded ${loaded.file ?? 'the configuration'}`);
      else
        this.log.error(
          `not reloaded, for ${counted(errors.length, 'fault')}; the running configuration stays in force`,
        );
      const attempt = (this.lastReload?.attempt ?? 0) + 1;
      return (this.lastReload = { attempt, time: Date.now(), ok, errors, warnings: loaded.warnings });
    });
  }

  stop(mode: StopMode): Promise<void> {
    return this.inTurn(() => this.release(mode));
  }

  /** Whether the init script has asked for a restart rather than a stop. The request is used up. */
  takeKeepRoutes(): boolean {
    return this.folder.remove('keep-routes');
  }

  logSummary(): void {
    if (!this.routing) return;
    const { neighbours, routes, announcements } = this.routing.router.summary();
    const counts = [
      counted(neighbours, 'neighbour'),
      counted(routes, 'route'),
      counted(announcements, 'announcement'),
    ];
    this.log.info(`${counts.join(', ')}; 'sadrd neighbours' and 'sadrd routes' list them`);
  }

  private inTurn<T>(job: () => Promise<T>): Promise<T> {
    const result = this.queue.then(job);
    this.queue = result.catch(() => undefined);
    return result;
  }

  private async bringUp(): Promise<void> {
    const { options, log } = this;
    const loaded = readConfig(options);
    const { config } = loaded;
    if (!config) throw new StartError(loaded.errors);
    this.adopt(loaded);
    await this.servers.configure(config.general);
    const kernel = (this.kernel = await openKernel(options.kernel));
    const routing = (this.routing = await Routing.create(config, kernel, this.folder, log));
    log.info(
      `sadrd ${VERSION} starts: router-id ${routing.router.summary().routerId}, kernel through ${kernel.name}`,
    );
    const recorder = (this.recorder = this.record(routing));
    await routing.begin();
    this.folder.remove('start-error');
    this.servers.serve({
      routing,
      log,
      life: () => this.life(),
      history: () => recorder.report(),
      reload: () => this.reload(),
    });
  }

  private record({ homenet, config }: Routing): Recorder {
    const flash = { path: this.options.historyDir, keep: config.general.keep_history };
    const recorder = new Recorder(() => homenet.report(), this.folder, flash, this.log);
    homenet.polled.to(() => recorder.look());
    recorder.changes.to((change) => this.hooks.tell(change));
    return recorder;
  }

  private adopt(loaded: LoadedConfig): void {
    this.loaded = loaded;
    if (!loaded.config) return;
    this.log.level = loaded.config.general.log_level;
    if (this.recorder) this.recorder.keep = loaded.config.general.keep_history;
    for (const warning of loaded.warnings) this.log.warn(warning);
  }

  /** Returns the faults that kept it from being applied. Whatever can fail comes before the first change. */
  private async reconfigure(config: Config): Promise<string[]> {
    const { routing } = this;
    if (!routing) return ['the daemon is stopping'];
    const place = this.loaded?.file ?? 'configuration';
    const { routerId } = routing.router.summary();
    if ((config.general.router_id ?? routerId) !== routerId) {
      return [`${place}: router_id cannot change while sadrd runs (it is ${routerId}); restart it`];
    }
    try {
      await routing.prepare(config);
      await this.servers.configure(config.general);
    } catch (error) {
      return [`${place}: ${errorMessage(error)}`];
    }
    // A fault here is our own, and leaves half a configuration: only a new process can be trusted.
    await routing.configure(config).catch((error: unknown) => {
      // Nothing catches this one, so it ends the process.
      void Promise.reject(error);
      throw error;
    });
    return [];
  }

  private async release(mode: StopMode): Promise<void> {
    const { routing, kernel } = this;
    this.routing = this.kernel = undefined;
    try {
      this.recorder?.stop();
      await Promise.all([routing?.stop(mode), this.hooks.stop()]);
    } finally {
      this.folder.close();
      await kernel?.close();
      this.servers.close();
    }
  }

  /** For the ubus object, which has nobody else to ask. */
  private recordStartError(lines: readonly string[]): void {
    this.folder.write('start-error', () => lines.map((line) => `${printable(line)}\n`).join(''));
  }

  private life(): LifeStory {
    const { startedAt, lastReload, failedReloads } = this;
    return {
      startedAt,
      config: { file: this.loaded?.file, warnings: this.loaded?.warnings ?? [] },
      lastReload,
      reloads: (lastReload?.attempt ?? 0) - failedReloads,
      failedReloads,
      clientLimits: this.servers.limits.reports(),
      events: this.log.recent,
      problems: [...this.folder.problems(), ...(this.recorder?.flash.problems() ?? [])],
      savedErrors: this.saved.errors({ ...this.options, file: this.loaded?.file }),
    };
  }
}
