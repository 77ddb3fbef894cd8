import { host } from '#host';
import type { NetlinkSocket } from '../../host/interface/sockets.ts';
import { Program } from '../../host/program.ts';
import { Alarm, Backoff } from '../../host/time.ts';
import { Messages } from '../netlink/message.ts';

const NETLINK_NETFILTER = 12;
const NFTABLES_GROUP = 7;
/** A table deleted, a rule added, a rule deleted. Sets can change all day, and are of no concern. */
const RULE_CHANGES = [0xa02, 0xa06, 0xa08];
/** `nft monitor` does not say when it has begun to listen. */
const MONITOR_START = 2000;

/** Says when any nftables rule may have changed, so that nothing need be polled. */
export class RulesetWatch {
  private socket: NetlinkSocket | undefined;
  private monitor: Program | undefined;
  private stopped = false;
  private readonly backoff = new Backoff(1000, 60_000);
  private readonly retry = new Alarm(() => this.listen(), 'background');
  private readonly listening = new Alarm(() => this.changed(), 'background');

  constructor(
    private readonly useNetlink: boolean,
    private readonly changed: () => void,
  ) {
    this.listen();
  }

  async stop(): Promise<void> {
    this.stopped = true;
    this.retry.cancel();
    this.listening.cancel();
    this.socket?.close();
    await this.monitor?.stop();
  }

  private listen(): void {
    if (this.useNetlink && this.openSocket()) return this.listening.soon();
    const onLine = (): void => {
      this.backoff.reset();
      this.changed();
    };
    this.monitor = new Program(['nft', 'monitor', 'rules'], { onLine });
    this.listening.after(MONITOR_START);
    void this.monitor.ended.then(() => this.stopped || this.retry.after(this.backoff.next()));
  }

  private openSocket(): boolean {
    const heard = (datagram: Uint8Array): void => {
      const messages = new Messages(datagram);
      while (messages.next()) if (RULE_CHANGES.includes(messages.type)) return this.changed();
    };
    this.socket = undefined;
    try {
      this.socket = host.sockets.openNetlink(NETLINK_NETFILTER);
      this.socket.listen([NFTABLES_GROUP], heard, () => this.stopped || this.retry.after(100));
      return true;
    } catch {
      this.socket?.close();
      return false;
    }
  }
}
