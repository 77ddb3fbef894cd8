// What has gone stays shown until it returns, or the user names it here.
import { hasGone, joinSections } from '../../report/home-isps.ts';
import type { RouterReport } from '../../report/routers.ts';
import type { UplinksReport } from '../../report/uplinks.ts';

/** A router, one of its uplinks, one of our own, or a prefix that belongs to none of them. */
export interface Departed {
  readonly title: string;
  /** What the user may call it, the most exact first. */
  readonly names: readonly (string | undefined)[];
  readonly routerId?: string;
  readonly uplinks?: readonly string[];
  readonly prefixes: readonly string[];
}

function departedOf(
  { name, routerId, gone, uplinks }: RouterReport,
  lost: UplinksReport['isps'],
): Departed[] {
  const departed = uplinks
    .filter((uplink) => uplink.gone)
    .map((uplink) => ({
      title: `uplink ${uplink.label ?? uplink.name} on router ${name}`,
      names: [`${name}/${uplink.name}`, `${routerId}/${uplink.name}`, uplink.label, uplink.name],
      routerId,
      uplinks: [uplink.name],
      prefixes: uplink.prefixes.map(({ prefix }) => prefix),
    }));
  const routed = lost.filter((isp) => isp.routerId === routerId).map(({ prefix }) => prefix);
  const prefixes = [...routed, ...departed.flatMap((uplink) => uplink.prefixes)];
  return gone
    ? [{ title: `router ${name}`, names: [name, routerId], routerId, prefixes }, ...departed]
    : departed;
}

function allDeparted({ uplinks, isps, routers = [] }: UplinksReport): Departed[] {
  const lost = isps.filter(({ state }) => state === 'lost');
  const own = joinSections(uplinks)
    .filter(hasGone)
    .map(({ name, label }) => {
      const sections = uplinks.filter(({ isp }) => isp === name).map((uplink) => uplink.name);
      const prefixes = lost
        .filter(({ uplink = '' }) => sections.includes(uplink))
        .map(({ prefix }) => prefix);
      return { title: `uplink ${label ?? name}`, names: [name, label], uplinks: sections, prefixes };
    });
  return [
    ...own,
    ...routers.flatMap((router) => departedOf(router, lost)),
    ...lost.map(({ prefix }) => ({ title: `ISP prefix ${prefix}`, names: [prefix], prefixes: [prefix] })),
  ];
}

/** Throws unless exactly one thing that has gone is best described by the name. */
export function findDeparted(name: string, report: UplinksReport): Departed {
  const all = allDeparted(report);
  const rank = ({ names }: Departed): number =>
    names.findIndex((each) => each?.toLowerCase() === name.toLowerCase());
  const [best, rival] = all.filter((each) => rank(each) >= 0).sort((a, b) => rank(a) - rank(b));
  if (best && rival && rank(best) === rank(rival)) {
    const exact = [best, rival].map(({ names }) =>
      names.slice(0, 2).find((each) => each?.toLowerCase() !== name.toLowerCase()),
    );
    throw new Error(`'${name}' is ambiguous; say ${exact.join(' or ')}`);
  }
  if (best) return best;
  const choices =
    all.length > 0 ? `these have: ${all.map(({ names }) => names[0]).join(', ')}` : 'nothing has';
  throw new Error(`no router or ISP called '${name}' has gone; ${choices}`);
}
