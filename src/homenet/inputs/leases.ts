import type { Address } from '../../ip/address.ts';
import type { LeasedPrefix } from './netifd.ts';

/** What dhcpcd or systemd-networkd says of a delegated prefix. Neither says everything. */
export interface ClientLease extends LeasedPrefix {
  /** The device that it was leased on. */
  readonly device?: string;
  /** The link-local address that the DHCPv6 server answered from. */
  readonly server?: Address;
}
