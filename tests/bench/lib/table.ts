import { seeded } from '../../sim/random.ts';

/** Distinct source-specific routes in random order: a /64 each, from one of sixteen /48s. */
export function randomRoutes(count: number) {
  const { below } = seeded(count);
  const destinations = new Set<string>();
  const group = (limit: number) => below(limit).toString(16);
  while (destinations.size < count)
    destinations.add(`2001:db8:1${group(16)}${group(16)}${group(16)}:${group(0x10000)}::/64`);
  return [...destinations].map((destination) => `${destination} from 2001:db8:${group(16)}::/48`);
}
