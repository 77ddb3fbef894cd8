// Tells a prefix that its ISP replaced from one that was lost.
import { commonLength } from '../../ip/prefix.ts';
import type { Others } from '../inputs/others.ts';
import type { Gateway } from './gateway.ts';
import { isHeld, type Isp } from './isp.ts';

/** Prefixes that appear closer together than this came with one start, and neither replaces the other. */
const SAME_MOMENT = 2000;
const LONGEST_REBOOT = 900_000;

/**
 * Babel does not say why a route went, so for another router this is a guess: it announces a later prefix,
 * which came as the old one went or is from the same block.
 */
export function replaces(fresh: Isp, old: Isp, gateways: readonly Gateway[]): boolean {
  if (old.exit.uplink !== undefined) return fresh.exit.uplink === old.exit.uplink && !isHeld(old, gateways);
  if (fresh.exit.routerId !== old.exit.routerId || fresh.firstSeen < old.firstSeen + SAME_MOMENT)
    return false;
  return fresh.firstSeen > old.changedAt - SAME_MOMENT || commonLength(fresh.prefix, old.prefix) > 32;
}

/**
 * A reboot may change a router's id along with its prefix. So a stranger that turns up soon after a loss, behind
 * the same neighbour, is taken for the same router. Each of its prefixes accounts for one that was lost.
 */
export function replacedByReboot(unrouted: readonly Isp[], working: readonly Isp[]): Isp[] {
  const all = [...unrouted, ...working];
  const succeeds = (fresh: Isp, old: Isp): boolean =>
    old.nearest?.neighbour !== undefined &&
    old.nearest.neighbour === fresh.nearest?.neighbour &&
    fresh.firstSeen < old.changedAt + LONGEST_REBOOT &&
    !working.some(({ exit }) => exit.routerId === old.exit.routerId) &&
    all.every(
      ({ exit, firstSeen }) =>
        exit.routerId !== fresh.exit.routerId ||
        firstSeen > Math.max(old.changedAt - SAME_MOMENT, old.firstSeen + SAME_MOMENT),
    );
  return working.flatMap((fresh) => {
    const likeness = ({ prefix }: Isp): number => commonLength(prefix, fresh.prefix);
    return unrouted
      .filter((old) => succeeds(fresh, old))
      .sort((a, b) => likeness(b) - likeness(a))
      .slice(0, 1);
  });
}

/** No guess is needed where the router describes itself: it lists a lease until that uplink has another. */
export function followDescriptions(isps: readonly Isp[], { leases }: Others): void {
  for (const isp of isps.filter(({ exit }) => exit.uplink === undefined)) {
    const isListed = leases.some(({ prefix }) => prefix === isp.prefix);
    if (isListed) isp.described = true;
    if (isp.described && isp.state !== 'up') isp.state = isListed ? 'lost' : 'replaced';
  }
}
