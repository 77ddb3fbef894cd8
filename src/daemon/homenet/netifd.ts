import type { NetifdInterface } from '../../homenet/inputs/netifd.ts';
import { Alarm, monotonic } from '../../host/time.ts';
import type { Logger } from '../../log/logger.ts';
import { NetifdFollower } from '../../openwrt/netifd.ts';
import { hasUbus } from '../../openwrt/ubus.ts';
import type { Problem } from '../../report/problem.ts';
import type { NetifdReport } from '../../report/status.ts';
import { Outlet } from '../outlet.ts';

/** How long start-up waits for netifd. */
const FIRST_DUMP = 2000;

/** netifd's last good state, on a system that has ubus. */
export class Netifd {
  readonly dumps = new Outlet<readonly NetifdInterface[]>();
  /** It is there, and has never answered. */
  unread = false;
  private follower: NetifdFollower | undefined;
  private error: string | undefined;

  constructor(private readonly log: Logger) {}

  /** At start and on reload. Resolves when netifd has answered or failed, or has taken too long. */
  async follow(): Promise<void> {
    if (this.follower) return this.follower.cue();
    if (!hasUbus()) return;
    this.unread = true;
    this.error = 'it has not answered yet';
    // Even unread, netifd is the authority here: without it, a LAN with a gateway would pass for an uplink.
    this.dumps.send([]);
    await new Promise<void>((resolve) => {
      new Alarm(resolve, 'background').after(FIRST_DUMP);
      this.follower = new NetifdFollower({
        now: monotonic,
        dumped: (interfaces) => {
          this.unread = false;
          this.error = undefined;
          this.dumps.send(interfaces);
          resolve();
        },
        failed: (cause) => {
          if (cause !== this.error) this.log.warn(`cannot read netifd's state: ${cause}`, 'netifd');
          this.error = cause;
          resolve();
        },
      });
    });
  }

  /** Something may have changed: read again within `delay`. */
  cue(delay: number): void {
    this.follower?.cue(delay);
  }

  report(): NetifdReport {
    if (!this.follower) return { state: 'absent' };
    return this.error === undefined ? { state: 'ok' } : { state: 'failing', error: this.error };
  }

  problems(): Problem[] {
    if (this.error === undefined) return [];
    const message = `cannot read netifd's state, so the last good one stays in use: ${this.error}`;
    const advice = "Try 'ubus call network.interface dump'. If that fails too, restart the network service.";
    return [{ severity: 'warning', code: 'netifd-failing', subject: 'netifd', message, advice }];
  }

  async stop(): Promise<void> {
    await this.follower?.stop();
  }
}
