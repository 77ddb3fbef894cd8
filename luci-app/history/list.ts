import { hadGap, type HistoryReport } from '../../src/report/history.ts';
import { h } from '../lib/dom.ts';
import { icon } from '../lib/icons.ts';
import { detail } from '../lib/widgets.ts';
import { sentence, type Outage } from './outages.ts';

export function outageList(outages: readonly Outage[], { lines, now }: HistoryReport): HTMLElement {
  const items = outages.map((outage) => {
    const families = lines.filter(
      ({ uplink, router }) => uplink === outage.uplink && router === outage.router,
    );
    const tone = outage.end === null || outage.carriedBy.length === 0 || hadGap(outage) ? 'bad' : 'warn';
    return h(
      'li',
      { class: `sadrd-${tone}` },
      icon(tone),
      h('div', {}, sentence(outage, families.length > 1, now), detail(outage.reason)),
    );
  });
  return h('ul', { class: 'sadrd-outages' }, items);
}
