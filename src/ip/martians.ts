import { contains, prefixFamily, prefixOctet, toPrefix, type Prefix } from './prefix.ts';
import { keyDestination, keySource, type RouteKey } from './route-key.ts';

const MARTIANS = {
  4: ['0.0.0.0/8', '127.0.0.0/8', '169.254.0.0/16', '224.0.0.0/4', '255.255.255.255/32'].map(toPrefix),
  6: ['::/127', '::ffff:0:0/96', 'fe80::/10', 'ff00::/8'].map(toPrefix),
};

/** Within a range that is never routed (RFC 8966 Appendix C). */
export function isMartian(prefix: Prefix): boolean {
  // Nearly every prefix is cleared by its first octet.
  const first = prefixOctet(prefix, 0);
  if (first !== 0 && first !== 127 && first !== 169 && first < 224) return false;
  return MARTIANS[prefixFamily(prefix)].some((martian) => contains(martian, prefix));
}

export function isMartianKey(key: RouteKey): boolean {
  return isMartian(keyDestination(key)) || isMartian(keySource(key));
}
