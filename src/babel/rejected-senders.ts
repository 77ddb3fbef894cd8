import type { Address } from '../ip/address.ts';
import type { AuthenticationFailure } from './io.ts';
import type { RejectedSender } from './views.ts';

const CAPACITY = 32;
const LIFETIME = 30_000;

/** Who failed authentication lately. It serves only to tell the user, so it is small and forgets quickly. */
export class RejectedSenders {
  private readonly senders = new Map<string, RejectedSender>();

  record(ifname: string, address: Address, reason: AuthenticationFailure, now: number): void {
    const id = address + ifname;
    const packets = (this.senders.get(id)?.packets ?? 0) + 1;
    // Inserting again keeps the map in order of age.
    this.senders.delete(id);
    this.senders.set(id, { ifname, address, reason, packets, lastHeard: now });
    for (const oldest of this.senders.keys()) {
      if (this.senders.size <= CAPACITY) break;
      this.senders.delete(oldest);
    }
  }

  forget(ifname: string, address: Address): void {
    if (this.senders.size > 0) this.senders.delete(address + ifname);
  }

  list(now: number): RejectedSender[] {
    return [...this.senders.values()].filter((sender) => now - sender.lastHeard < LIFETIME);
  }
}
