import type { Address, Family } from './address.ts';
import {
  ANY,
  containsAddress,
  formatPrefix,
  prefixFamily,
  prefixLength,
  toPrefix,
  type Prefix,
} from './prefix.ts';

/** The (destination, source) pair that keys every table. A plain route has the zero-length source. */
export type RouteKey = string & { readonly brand: 'RouteKey' };

export function routeKey(destination: Prefix, source: Prefix = ANY[prefixFamily(destination)]): RouteKey {
  if (source.charCodeAt(0) !== destination.charCodeAt(0)) {
    throw new RangeError(`${formatPrefix(destination)} from ${formatPrefix(source)} mixes IPv4 and IPv6`);
  }
  // `+` would make a rope that keeps both halves alive; join makes one flat string.
  return [destination, source].join('') as RouteKey;
}

function sourceOffset(key: RouteKey): number {
  return 2 + ((key.charCodeAt(1) + 7) >> 3);
}

export function keyFamily(key: RouteKey): Family {
  return key.charCodeAt(0) as Family;
}

export function keyDestination(key: RouteKey): Prefix {
  return key.slice(0, sourceOffset(key)) as Prefix;
}

export function keySource(key: RouteKey): Prefix {
  return key.slice(sourceOffset(key)) as Prefix;
}

export function isSourceSpecific(key: RouteKey): boolean {
  return key.charCodeAt(sourceOffset(key) + 1) !== 0;
}

/** The destination is the whole address space, from any source prefix. */
export function isDefault(key: RouteKey): boolean {
  return key.charCodeAt(1) === 0;
}

/** 0.0.0.0/0 or ::/0, from any address. */
export function isPlainDefault(key: RouteKey): boolean {
  return key.length === 4;
}

export function keyMatches(key: RouteKey, destination: Address, source: Address): boolean {
  return containsAddress(keyDestination(key), destination) && containsAddress(keySource(key), source);
}

/** RFC 9079 §4: among keys that match one packet, the one that sorts first takes it. */
export function compareDestinationFirst(a: RouteKey, b: RouteKey): number {
  return (
    prefixLength(keyDestination(b)) - prefixLength(keyDestination(a)) ||
    prefixLength(keySource(b)) - prefixLength(keySource(a))
  );
}

/** `DESTINATION` or `DESTINATION from SOURCE`, for text that is known to be good; throws otherwise. */
export function toRouteKey(text: string): RouteKey {
  const [destination = '', source] = text.split(' from ');
  return routeKey(toPrefix(destination), source === undefined ? undefined : toPrefix(source));
}

export function formatRouteKey(key: RouteKey): string {
  const destination = formatPrefix(keyDestination(key));
  return isSourceSpecific(key) ? `${destination} from ${formatPrefix(keySource(key))}` : destination;
}
