import type { Address } from '../../ip/address.ts';
import type { AuthenticationFailure } from '../io.ts';
import type { RejectedSender } from '../views.ts';

const CAPACITY = 32;
const LIFETIME = 30_000;

/** Who failed authentication on one interface lately. It serves only to tell the user, so it is small and forgets quickly. */
export class RejectedSenders {
  private readonly senders = new Map<Address, RejectedSender>();

  record(ifname: string, address: Address, reason: AuthenticationFailure, now: number): void {
    const packets = (this.senders.get(address)?.packets ?? 0) + 1;
    // Inserting again keeps the map in order of age.
    this.senders.delete(address);
    this.senders.set(address, { ifname, address, reason, packets, lastHeard: now });
    for (const oldest of this.senders.keys()) {
      if (this.senders.size <= CAPACITY) break;
      this.senders.delete(oldest);
    }
  }

  forget(address: Address): void {
    this.senders.delete(address);
  }

  list(now: number): RejectedSender[] {
    return [...this.senders.values()].filter((sender) => now - sender.lastHeard < LIFETIME);
  }
}
