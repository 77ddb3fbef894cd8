import type { RouterId } from '../../wire/router-id.ts';
import { isExpected, MOST, type DescribedUplink, type Description } from './description.ts';

/** Another router of the home, as it last described itself. */
export interface KnownRouter {
  readonly routerId: RouterId;
  /** It includes the uplinks that are missing. */
  readonly description: Description;
  readonly gone: boolean;
  /** When it came or went. */
  readonly changedAt: number;
  /** By name, since when each uplink that it once had has been missing. */
  readonly missing: ReadonlyMap<string, number>;
}

function isInService({ ipv4, ipv6 }: DescribedUplink): boolean {
  return isExpected(ipv4) || isExpected(ipv6);
}

/**
 * Takes a new description, and keeps what the router itself forgets when it reboots: an uplink that was in
 * service, and the prefixes of one that has none now.
 */
export function redescribe(
  old: KnownRouter | undefined,
  routerId: RouterId,
  told: Description,
  now: number,
): KnownRouter {
  const before = old?.description.uplinks ?? [];
  const isAccountedFor = ({ name }: DescribedUplink): boolean =>
    told.uplinks.some((uplink) => uplink.name === name && (isInService(uplink) || uplink.role === 'off'));
  const vanished = before.filter((uplink) => isInService(uplink) && !isAccountedFor(uplink));
  const current = told.uplinks
    .filter(({ name }) => !vanished.some((uplink) => uplink.name === name))
    .map((uplink) => {
      const former = before.find(({ name }) => name === uplink.name);
      return former && uplink.leases.length === 0 ? { ...uplink, leases: former.leases } : uplink;
    });
  // A router that keeps renaming its uplinks must not grow without bound.
  const kept = vanished.slice(0, Math.max(0, MOST.uplinks - current.length));
  return {
    routerId,
    description: { ...told, uplinks: [...current, ...kept] },
    gone: false,
    changedAt: old && !old.gone ? old.changedAt : now,
    missing: new Map(kept.map(({ name }) => [name, old?.missing.get(name) ?? now])),
  };
}

export function withoutUplink(router: KnownRouter, name: string): KnownRouter {
  const uplinks = router.description.uplinks.filter((uplink) => uplink.name !== name);
  const missing = new Map([...router.missing].filter(([other]) => other !== name));
  return { ...router, description: { ...router.description, uplinks }, missing };
}

/** Names alone prove little: every OpenWrt router starts with the same one. */
export function sharesAddress(a: Description, b: Description): boolean {
  return (
    (a.address !== undefined && a.address === b.address) ||
    a.linkLocals.some((each) => b.linkLocals.includes(each))
  );
}
