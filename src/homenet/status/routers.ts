// The other routers and their uplinks, in words.
import { formatAddress } from '../../ip/address.ts';
import { formatPrefix, type Prefix } from '../../ip/prefix.ts';
import type { Problem } from '../../report/problem.ts';
import type { RemoteFamilyReport, RemoteUplinkReport, RouterReport } from '../../report/routers.ts';
import { secondsBetween } from '../inputs/clock.ts';
import { isExpected, type DescribedFamily, type DescribedUplink } from '../routers/description.ts';
import type { KnownRouter } from '../routers/known-router.ts';
import { isMissing } from '../uplinks/isp.ts';
import { warning } from './problem.ts';
import type { Snapshot } from './snapshot.ts';

interface Absence {
  readonly since: number;
  readonly reason: string;
}

export function titleOf({ name, label = name }: { name: string; label?: string }, router: string): string {
  return `${label} on router ${router}`;
}

function absenceOf({ name }: DescribedUplink, router: KnownRouter): Absence | undefined {
  const since = router.missing.get(name);
  if (since !== undefined) return { since, reason: 'its router no longer has it' };
  return router.gone ? { since: router.changedAt, reason: 'its router is not heard from' } : undefined;
}

function familyReport(
  family: DescribedFamily,
  absence: Absence | undefined,
  now: number,
): RemoteFamilyReport {
  const { condition, announced, reason, changedAt } = family;
  const changedAgo = secondsBetween(changedAt, now);
  if (!absence || !isExpected(family)) return { condition, announced, reason, changedAgo };
  const downFor = condition === 'down' ? changedAgo : secondsBetween(absence.since, now);
  return { condition: 'down', announced: false, reason: absence.reason, changedAgo: downFor };
}

function uplinkReport(uplink: DescribedUplink, router: KnownRouter, now: number): RemoteUplinkReport {
  const { name, label, role, leases } = uplink;
  const absence = absenceOf(uplink, router);
  const left = (until: number): number | undefined =>
    until === Infinity ? undefined : secondsBetween(now, until);
  return {
    name,
    label,
    role,
    gone: absence !== undefined,
    ipv4: familyReport(uplink.ipv4, absence, now),
    ipv6: familyReport(uplink.ipv6, absence, now),
    prefixes: leases.map(({ prefix, preferredUntil, validUntil }) => ({
      prefix: formatPrefix(prefix),
      preferredFor: preferredUntil === 0 ? 0 : left(preferredUntil),
      validFor: left(validUntil),
    })),
  };
}

export function routerReport(router: KnownRouter, now: number): RouterReport {
  const { name, address, uplinks, assignments } = router.description;
  return {
    routerId: router.routerId,
    name,
    address: address && formatAddress(address),
    gone: router.gone,
    changedAgo: secondsBetween(router.changedAt, now),
    uplinks: uplinks.map((uplink) => uplinkReport(uplink, router, now)),
    assignments: assignments.map(formatPrefix),
  };
}

/** A neighbour chooses the name, so advice holds it in a command only if no shell would read anything into it. */
function dismissAdvice(name: string, fallback: string): string {
  return `If it is gone for good, run 'sadrd dismiss ${/^\w[\w.:/-]*$/.test(name) ? name : fallback}'.`;
}

function goneRouter({ name, routerId, uplinks }: RouterReport): Problem {
  const carried = uplinks.map(({ name, label = name }) => label).join(', ');
  return warning(
    'router-gone',
    name,
    `router ${name} is not heard from${carried && `, and with it the home has lost ${carried}`}`,
    `Check its power and the links to it. ${dismissAdvice(name, routerId)}`,
  );
}

/** `lostPrefixes` have a problem of their own, which stands for the uplink's IPv6. */
function remoteUplinkProblems(
  router: RouterReport,
  uplink: RemoteUplinkReport,
  lostPrefixes: readonly string[],
): Problem[] {
  const subject = `${router.name}/${uplink.name}`;
  const title = titleOf(uplink, router.name);
  const look = `Run 'sadrd status' on ${router.name}.`;
  if (uplink.gone) {
    const advice = `${look} ${dismissAdvice(subject, 'ROUTER/UPLINK')}`;
    return [warning('remote-uplink-gone', subject, `${title} is gone: that router no longer has it`, advice)];
  }
  const hasOwnProblem = uplink.prefixes.some(({ prefix }) => lostPrefixes.includes(prefix));
  const families = Object.entries({ IPv4: uplink.ipv4, ...(!hasOwnProblem && { IPv6: uplink.ipv6 }) });
  return families.flatMap(([family, { condition, reason }]) => {
    if (condition !== 'down' && condition !== 'degraded') return [];
    const message = `${title}: ${family} is ${condition}${reason ? `: ${reason}` : ''}`;
    return condition === 'down'
      ? warning('remote-uplink-down', subject, message, look)
      : warning('remote-uplink-degraded', subject, message, look);
  });
}

export function routerProblems({ routers, isps, config }: Snapshot): Problem[] {
  const lost = isps.filter(isMissing).map(({ prefix }) => formatPrefix(prefix));
  // Outside a home, a router without an ISP may come and go.
  const inHome = config.uplinks.length + config.lans.length > 0;
  return routers.flatMap((known) => {
    const router = routerReport(known, known.changedAt);
    if (router.gone) return inHome || router.uplinks.length > 0 ? goneRouter(router) : [];
    return router.uplinks.flatMap((uplink) => remoteUplinkProblems(router, uplink, lost));
  });
}

/** Such as `Mobile on router attic`, if a router has told of the prefix. */
export function ownerOf(
  prefix: Prefix,
  { routers }: Snapshot,
): { title: string; router: string; reason?: string } | undefined {
  for (const known of routers) {
    const { name: router, uplinks } = known.description;
    const uplink = uplinks.find(({ leases }) => leases.some((lease) => lease.prefix === prefix));
    if (uplink)
      return {
        title: titleOf(uplink, router),
        router,
        reason: absenceOf(uplink, known)?.reason ?? uplink.ipv6.reason,
      };
  }
  return undefined;
}
