import { hadGap, type OutageReport } from '../../src/report/history.ts';
import { clockTime, duration, onRouter } from '../lib/words.ts';

/** The two families of one ISP are probed apart, so one failure reaches them a little apart. */
const SAME_MOMENT = 30;

/** An outage as people count it: `family` is absent when it took both. */
export type Outage = Omit<OutageReport, 'family'> & { readonly family?: 4 | 6 };

function isSameEvent(a: Outage, b: OutageReport): boolean {
  const near = (x: number | null, y: number | null): boolean =>
    x === y || (x !== null && y !== null && Math.abs(x - y) <= SAME_MOMENT);
  const sameIsp = a.uplink === b.uplink && a.router === b.router;
  return (
    sameIsp && a.family !== undefined && a.family !== b.family && near(a.start, b.start) && near(a.end, b.end)
  );
}

/** Newest first. */
export function joinFamilies(reports: readonly OutageReport[]): Outage[] {
  const outages: Outage[] = [];
  for (const report of reports) {
    const at = outages.findIndex((outage) => isSameEvent(outage, report));
    const twin = outages[at];
    if (!twin) outages.push(report);
    else {
      outages[at] = {
        ...twin,
        family: undefined,
        start: Math.min(twin.start, report.start),
        end: twin.end && Math.max(twin.end, report.end ?? 0),
        reason: [...new Set([twin.reason, report.reason])].join('; '),
        carriedBy: [...new Set([...twin.carriedBy, ...report.carriedBy])],
        uncarriedFor: Math.min(twin.uncarriedFor, report.uncarriedFor),
      };
    }
  }
  return outages;
}

function span({ start, end, endUnseen }: Outage, subject: string, now: number): string {
  const from = clockTime(start * 1000, now * 1000);
  if (end === null) return _('%s has been down since %s, %s').format(subject, from, duration(now - start));
  const sentence = endUnseen
    ? _('%s was down from %s until at least %s, %s')
    : _('%s was down from %s to %s, %s');
  return sentence.format(subject, from, clockTime(end * 1000, start * 1000), duration(end - start));
}

function relief(outage: Outage): string {
  const { carriedBy, end, uncarriedFor } = outage;
  const [count, names] = [carriedBy.length, carriedBy.join(', ')];
  if (count === 0) return end === null ? _('no other ISP carries the home') : _('no other ISP took over');
  if (end === null) return N_(count, '%s carries the home', '%s carry the home').format(names);
  return hadGap(outage)
    ? _('%s carried the home, but for %s no ISP did').format(names, duration(uncarriedFor))
    : _('%s carried the home').format(names);
}

/** `hasBoth`: the ISP gives both families, so it matters which one failed. */
export function sentence(outage: Outage, hasBoth: boolean, now: number): string {
  const title = onRouter(outage.label ?? outage.uplink, outage.router);
  const subject = hasBoth && outage.family ? `${title} (IPv${outage.family})` : title;
  return `${span(outage, subject, now)}; ${relief(outage)}.`;
}
