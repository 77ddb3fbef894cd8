import { host } from '#host';
import { DEFAULT_CONFIG_FILES, findDefaultConfig } from '../daemon/config-file.ts';
import { Daemon, StartError, type DaemonOptions } from '../daemon/daemon.ts';
import { notifyReady } from '../daemon/readiness.ts';
import { Log } from '../log/log.ts';
import { formatted, type LogFormat } from '../log/formats.ts';
import type { StopMode } from '../daemon/routing.ts';
import { errorMessage } from '../log/text.ts';
import {
  DEFAULT_HISTORY_DIR,
  socketPath,
  stateDir,
  UsageError,
  type ExitCode,
  type Invocation,
} from './command.ts';
import { complain } from './output.ts';

/** Longer than the longest shutdown_delay_ms and the removal of a full table. */
const STOP_PATIENCE = 90_000;
const CRASH_PATIENCE = 1000;

export async function run(invocation: Invocation): Promise<ExitCode> {
  const options = daemonOptions(invocation);
  if (options.file === undefined && options.interfaces.length === 0) {
    const files = DEFAULT_CONFIG_FILES.join(' or ');
    throw new UsageError(`name an interface, or a file with --config: there is no ${files}`, 'run');
  }
  host.process.setTitle('sadrd');
  const log = new Log();
  const daemon = new Daemon(options, log);
  const format = (invocation.values['log-format'] ?? 'time') as LogFormat;
  let logOpened: Promise<void> | undefined;
  const openLog = (): Promise<void> =>
    (logOpened ??= host.openLog().then((output) => log.attach(formatted(format, output))));

  let stopping = false;
  const finish = async (mode: StopMode, code: ExitCode, patience: number): Promise<void> => {
    host.after(patience, () => host.process.exit(1));
    if (stopping) return;
    stopping = true;
    const stopped = await daemon.stop(mode).then(
      () => true,
      (error: unknown) => log.error(`could not stop cleanly: ${errorMessage(error)}`),
    );
    await openLog();
    log.flush();
    host.process.exit(stopped ? code : 1);
  };

  const stop = (signal: string): void => {
    if (stopping) return;
    const keep = signal === 'SIGQUIT' || (signal === 'SIGTERM' && daemon.takeKeepRoutes());
    log.info(keep ? 'stopping for a restart: the routes stay in the kernel' : `stopping on ${signal}`);
    void finish(keep ? 'keep' : 'clean', 0, STOP_PATIENCE);
  };
  const crash = (error: unknown): void => {
    const trace = error instanceof Error ? error.stack?.replace(/\s*\n\s*/g, ' ') : undefined;
    log.error(
      `internal error; exiting, and leaving the routes for the next process: ${trace ?? String(error)}`,
    );
    void openLog();
    void finish('keep', 1, CRASH_PATIENCE);
  };
  host.process.onFatal(crash);
  for (const signal of ['SIGTERM', 'SIGINT', 'SIGQUIT'] as const)
    host.process.onSignal(signal, () => stop(signal));
  host.process.onSignal('SIGHUP', () => void daemon.reload());
  // babeld's users send these two. Left alone, the first would open Node's debugger and the second would kill us.
  for (const signal of ['SIGUSR1', 'SIGUSR2'] as const)
    host.process.onSignal(signal, () => daemon.logSummary());

  try {
    await daemon.start();
  } catch (error) {
    if (!(error instanceof StartError)) throw error;
    const lines = [...error.lines, 'sadrd: not started'];
    // The journal would file a line with no priority under info.
    complain(format === 'syslog' ? lines.map((line) => `<3>${line}`) : lines);
    return 1;
  }
  await openLog();
  notifyReady(log);
  // From here on, only `finish` ends the process.
  return new Promise(() => undefined);
}

export async function cleanup(invocation: Invocation): Promise<ExitCode> {
  const { cleanUp } = await import('../daemon/cleanup.ts');
  const log = new Log();
  log.level = 'error';
  log.attach(({ message }) => complain([message]));
  await cleanUp(daemonOptions(invocation), log);
  return 0;
}

function daemonOptions(invocation: Invocation): DaemonOptions {
  const { values, operands } = invocation;
  const file = values.config ?? findDefaultConfig();
  const kernel = (values.kernel ?? 'auto') as DaemonOptions['kernel'];
  return {
    file,
    interfaces: operands,
    kernel,
    stateDir: stateDir(invocation),
    historyDir: values['history-dir'] ?? DEFAULT_HISTORY_DIR,
    hooks: values.hooks,
    socket: socketPath(invocation),
  };
}
