import type { NeighbourReport, RejectedReport } from '../../src/report/links.ts';
import type { Verdict } from './widgets.ts';

const INFINITY = 0xffff;

export function metric(value: number): string {
  return value >= INFINITY ? '∞' : `${value}`;
}

export function duration(seconds: number): string {
  const whole = Math.floor(seconds);
  const minutes = Math.floor(whole / 60);
  const hours = Math.floor(minutes / 60);
  const days = Math.floor(hours / 24);
  if (days >= 2) return N_(days, '%d day', '%d days').format(days);
  if (hours >= 2) return N_(hours, '%d hour', '%d hours').format(hours);
  if (minutes >= 1) return N_(minutes, '%d minute', '%d minutes').format(minutes);
  return N_(whole, '%d second', '%d seconds').format(whole);
}

export function ago(seconds: number): string {
  return seconds < 1 ? _('just now') : _('%s ago').format(duration(seconds));
}

/** In the browser's time zone, with the date unless `context` is on the same day. Both are milliseconds. */
export function clockTime(time: number, context: number, seconds = false): string {
  const local = (instant: number): string =>
    new Date(instant - new Date(instant).getTimezoneOffset() * 60_000).toISOString();
  const date = local(time).slice(0, 10);
  return `${local(context).startsWith(date) ? '' : `${date} `}${local(time).slice(11, seconds ? 19 : 16)}`;
}

export function onRouter(isp: string, router: string | undefined): string {
  return router === undefined ? isp : _('%s on %s').format(isp, router);
}

/** How many recent Hellos arrived. Those before the oldest that did may predate the neighbour. */
export function hellos({ reach, unicastReach }: NeighbourReport): { heard: number; of: number } {
  const history = (reach || unicastReach).toString(2).padStart(16, '0').replace(/0+$/, '');
  return { heard: history.replaceAll('0', '').length, of: history.length };
}

export function linkQuality(neighbour: NeighbourReport): Verdict {
  if (neighbour.state === 'one-way') return { tone: 'bad', word: _('One-way') };
  if (neighbour.state === 'silent') return { tone: 'bad', word: _('Silent') };
  if (neighbour.state === 'quiet') return { tone: 'warn', word: _('Not answering') };
  const { heard, of } = hellos(neighbour);
  if (heard === of) return { tone: 'good', word: _('Excellent') };
  if (heard >= 0.8 * of) return { tone: 'good', word: _('Good') };
  return { tone: 'warn', word: heard >= 0.6 * of ? _('Fair') : _('Poor') };
}

export function rejection({ failure }: RejectedReport): Verdict {
  const words = {
    'wrong-key': _('Key mismatch'),
    'no-mac': _('No key'),
    'no-counter': _('No packet counter'),
    replay: _('Replayed packets'),
  };
  return { tone: 'bad', word: words[failure] };
}
