import { configFromInterfaces } from '../config/load.ts';
import { openKernel } from '../linux/open-kernel.ts';
import { readConfig } from './config-file.ts';
import { claimSocket } from './control/listen.ts';
import type { DaemonOptions } from './daemon.ts';
import { requireNetAdmin } from './kernel/sysctls.ts';
import type { Logger } from '../log/logger.ts';
import { Routing } from './routing.ts';
import { StateFolder } from './state/folder.ts';

/**
 * Removes what a killed daemon left behind, by adopting it and stopping cleanly. With no interface, uplink or LAN,
 * nothing is sent. A bad file must not stand in the way, and the state file knows where the routes went anyway.
 */
export async function cleanUp(options: DaemonOptions, log: Logger): Promise<void> {
  requireNetAdmin();
  const lock = await claimSocket(options.stateDir, options.socket);
  lock.accept(
    (client) => client.close(),
    () => undefined,
  );
  try {
    const read = readConfig(options).config ?? configFromInterfaces([]).config;
    if (!read) throw new Error('the default configuration is not valid');
    const general = { ...read.general, skip_kernel_setup: true, shutdown_delay_ms: 0 };
    const config = { ...read, general, interfaces: [], uplinks: [], lans: [], filters: [] };
    const kernel = await openKernel(options.kernel);
    try {
      const routing = await Routing.create(config, kernel, new StateFolder(options.stateDir, log), log);
      await routing.begin().finally(() => routing.stop('clean'));
      const refusal = [...routing.sync.problems(), ...routing.homenet.connections.problems()].find(
        ({ severity }) => severity === 'error',
      );
      if (refusal) throw new Error(refusal.message);
    } finally {
      await kernel.close();
    }
  } finally {
    lock.close();
  }
}
