import type { LineReport, LineState, PeriodReport } from '../../src/report/history.ts';
import { h, svg, type Child } from '../lib/dom.ts';
import { detail } from '../lib/widgets.ts';
import { clockTime, duration, onRouter } from '../lib/words.ts';

const WIDTH = 1000;
/** An outage of a few seconds must still be seen in a month. */
const NARROWEST = 3;
const TICKS = 4;
const DAY = 86_400;

/** In the order of painting. */
const STATES: Readonly<Record<LineState, string>> = {
  up: _('Working'),
  unchecked: _('Not checked'),
  degraded: _('Degraded'),
  down: _('Down'),
};

function bar(periods: readonly PeriodReport[], from: number, now: number): SVGElement {
  const x = (time: number): number => (Math.max(0, time - from) / (now - from)) * WIDTH;
  const blocks = Object.entries(STATES).flatMap(([state, word]) =>
    periods
      .filter((period) => period.state === state && (period.end ?? now) > from)
      .map(({ start, end }) => {
        const width = Math.max(NARROWEST, x(end ?? now) - x(start));
        const title = `${word}: ${clockTime(start * 1000, now * 1000)}, ${duration((end ?? now) - start)}`;
        const place = { x: Math.min(x(start), WIDTH - width).toFixed(1), width: width.toFixed(1), height: 1 };
        return svg('rect', { class: `sadrd-span-${state}`, ...place }, svg('title', {}, title));
      }),
  );
  return svg('svg', { class: 'sadrd-bar', viewBox: `0 0 ${WIDTH} 1`, preserveAspectRatio: 'none' }, blocks);
}

/** Rounded down, so that 100% means no outage at all. */
function availability({ availability: share, watchedFor }: LineReport): Child {
  if (share === undefined) return detail(STATES.unchecked);
  const percent = `${Math.floor(share * 100 + 1e-9) / 100}%`;
  return [h('strong', {}, percent), detail(_('of %s watched').format(duration(watchedFor)))];
}

function axis(from: number, now: number): HTMLElement {
  const labels = Array.from({ length: TICKS }, (_unused, index) => {
    const time = (from + ((now - from) * index) / TICKS) * 1000;
    const text = clockTime(time, now - from > DAY ? 0 : time);
    return h('span', {}, now - from > DAY ? text.slice(5, 10) : text);
  });
  return h('div', { class: 'sadrd-axis sadrd-detail' }, labels);
}

/** A bar for each family of each ISP over the last `span` seconds, and beside it the month's availability. */
export function timeline(lines: readonly LineReport[], span: number, now: number): Child {
  const rows = lines.map((line) =>
    h(
      'div',
      { class: 'sadrd-timeline' },
      h(
        'div',
        {},
        h('strong', {}, onRouter(line.label ?? line.uplink, line.router)),
        detail(`IPv${line.family}`),
      ),
      bar(line.periods, now - span, now),
      h('div', {}, availability(line)),
    ),
  );
  const keys = Object.entries({ ...STATES, unseen: _('sadrd was not running') }).map(([state, word]) =>
    h(
      'span',
      {},
      svg(
        'svg',
        { width: 12, height: 10 },
        svg('rect', { class: `sadrd-span-${state}`, width: 12, height: 10 }),
      ),
      word,
    ),
  );
  return [
    rows,
    h('div', { class: 'sadrd-timeline' }, h('div', {}), axis(now - span, now), h('div', {})),
    h('div', { class: 'sadrd-legend sadrd-detail' }, keys),
  ];
}
