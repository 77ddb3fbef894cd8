// Node has no SO_BINDTODEVICE. But Linux ties an IPv6 socket to the zone of a link-local address before it
// looks whether it has that address. So a bind that fails leaves the socket on the device, free to be bound
// again. IPv4 goes through such a socket by mapped addresses (RFC 4291 §2.5.5.2).
import { addressFamily, formatAddress, isLinkLocal, isMulticast, type Address } from '../../ip/address.ts';
import type { Origin } from '../interface/sockets.ts';

/** What to fail to bind to, if the socket's own address does not name the device. No interface has `fe80::`. */
export function deviceBait({ address, device }: Origin): string | undefined {
  return device === undefined || isLinkLocal(address) || isMulticast(address)
    ? undefined
    : `fe80::%${device}`;
}

export function formatMapped(address: Address): string {
  return `${addressFamily(address) === 4 ? '::ffff:' : ''}${formatAddress(address)}`;
}
