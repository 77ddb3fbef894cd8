import type { LineReport, SampleReport } from '../../src/report/history.ts';
import { h, svg, type Child } from '../lib/dom.ts';

const DAY = 86_400;
const SAMPLE = 600;
const [WIDTH, HEIGHT] = [DAY / SAMPLE, 40];
/** Any loss is worth seeing, so its bars rise with the square root. */
const lossHeight = (loss: number): number => Math.sqrt(loss / 100) * HEIGHT;

/** A line that breaks wherever nothing was measured. */
function roundTripPath(samples: readonly SampleReport[], x: (time: number) => number, top: number): string {
  return samples
    .map(({ start, rtt }, index) => {
      if (rtt === undefined) return '';
      const before = samples[index - 1];
      const joined = before?.rtt !== undefined && start - before.start < 2 * SAMPLE;
      return `${joined ? 'L' : 'M'}${x(start)} ${(HEIGHT * (1 - (0.9 * rtt) / top)).toFixed(1)}h.5`;
    })
    .join('');
}

/** The last day's round trip and loss, of the family that has been probed for longer. */
export function plot(lines: readonly LineReport[], now: number): Child {
  const [line] = [...lines].sort((a, b) => b.samples.length - a.samples.length || a.family - b.family);
  if (!line?.samples.length) return false;
  const { samples, family } = line;
  const x = (time: number): number => Math.max(0, WIDTH - 1 - Math.floor((now - time) / SAMPLE));
  const slowest = Math.max(1, ...samples.map(({ rtt = 0 }) => Math.ceil(rtt)));
  const worst = Math.max(...samples.map(({ loss }) => Math.ceil(loss)));
  const bars = samples
    .filter(({ loss }) => loss > 0)
    .map(({ start, loss }) => `M${x(start)} ${HEIGHT}v${-lossHeight(loss).toFixed(1)}h1V${HEIGHT}z`);
  const caption = _('IPv%d, last 24 hours').format(family);
  return h(
    'div',
    { class: 'sadrd-plot' },
    svg(
      'svg',
      { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: 'none', role: 'img', 'aria-label': caption },
      svg('path', { class: 'sadrd-span-down', d: bars.join('') }),
      svg('path', { class: 'sadrd-round-trip', d: roundTripPath(samples, x, slowest) }),
    ),
    h(
      'div',
      { class: 'sadrd-legend sadrd-detail' },
      h('span', {}, caption),
      h('span', { class: 'sadrd-key-round-trip' }, _('round trip up to %d ms').format(slowest)),
      h('span', { class: 'sadrd-key-loss' }, _('loss up to %s').format(`${worst}%`)),
    ),
  );
}
