import type { System } from '../../homenet/inputs/system.ts';
import type { ClientLease } from '../../homenet/inputs/leases.ts';
import { warning } from '../../homenet/status/problem.ts';
import { Alarm, monotonic } from '../../host/time.ts';
import { Dhcpcd } from '../../linux/dhcp/dhcpcd.ts';
import { networkdLeases, networkdRuns, removingSettings } from '../../linux/dhcp/networkd.ts';
import { counted } from '../../log/text.ts';
import type { Problem } from '../../report/problem.ts';
import { Outlet } from '../outlet.ts';

/** Between readings for a renewal, which leaves no trace in the kernel unless the client has an address to renew. */
const SHORTEST_WAIT = 1000;
const LONGEST_WAIT = 60_000;

/** Keeps `system.leases` up to date from dhcpcd and systemd-networkd, on a router without netifd. */
export class DhcpClients {
  /** networkd runs, and its first answer is awaited. A poll now would withdraw its prefixes. */
  unread = false;
  readonly changed = new Outlet();
  private readonly dhcpcd = new Dhcpcd();
  private readonly alarm = new Alarm(() => void this.read(), 'background');
  private fromNetworkd: readonly ClientLease[] | undefined;
  private asking = false;
  private askAgain = false;
  private lastSeen: string | undefined;

  constructor(private readonly system: System) {}

  /** Before each poll. It reads only when a delegation or an address has come or gone. */
  look(): void {
    const { system } = this;
    const seen = [...system.delegatedPrefixes(), ...system.addresses().map(({ address }) => address)].join();
    if (seen === this.lastSeen) return;
    this.lastSeen = seen;
    void this.read();
  }

  /** `repairs`: how many of our routes and rules had to be put back. */
  problems(repairs: number): Problem[] {
    const settings = repairs > 0 && networkdRuns(this.system.links.values()) ? removingSettings() : [];
    if (settings.length === 0) return [];
    const message =
      "systemd-networkd is set to remove other programs' routes or rules whenever it configures a link, " +
      `and sadrd has made ${counted(repairs, 'repair')}`;
    const lines = settings.map((name) => `'${name}=no'`).join(' and ');
    const advice = `Put ${lines} under [Network] in /etc/systemd/networkd.conf, and restart systemd-networkd.`;
    return [warning('networkd-removes-routes', 'systemd-networkd', message, advice)];
  }

  stop(): void {
    this.alarm.cancel();
  }

  /** dhcpcd's leases are there when this returns, and networkd's when it resolves. */
  async read(): Promise<void> {
    this.publish();
    if (networkdRuns(this.system.links.values())) await this.askNetworkd();
    else this.fromNetworkd = [];
  }

  private async askNetworkd(): Promise<void> {
    this.askAgain = true;
    if (this.asking) return;
    this.asking = true;
    this.unread = this.fromNetworkd === undefined;
    while (this.askAgain) {
      this.askAgain = false;
      this.fromNetworkd = (await networkdLeases()) ?? this.fromNetworkd ?? [];
    }
    this.asking = false;
    this.unread = false;
    this.publish();
  }

  private publish(): void {
    const { system } = this;
    const devices = [...system.links.values()].map(({ name }) => name);
    system.leases = [...(this.fromNetworkd ?? []), ...this.dhcpcd.leases(devices)];
    const now = monotonic();
    const left = system.leases.flatMap(({ preferredUntil, validUntil }) => [
      preferredUntil - now,
      validUntil - now,
    ]);
    const wait = Math.min(LONGEST_WAIT, ...left.filter((time) => time > 0).map((time) => time / 4));
    if (system.leases.length + system.delegatedPrefixes().length > 0)
      this.alarm.after(Math.max(SHORTEST_WAIT, wait));
    this.changed.send();
  }
}
