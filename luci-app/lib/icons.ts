import { svg } from './dom.ts';

const RING = 'M12 2.5a9.5 9.5 0 1 0 0 19 9.5 9.5 0 0 0 0-19z';

/** Each tone has a shape of its own, so that none depends on its colour. */
const PATHS = {
  good: `${RING}M7.5 12.5l3 3 6-6.5`,
  warn: 'M12 3 1.8 20.5h20.4zM12 9.5v5M12 17.4v.2',
  bad: 'M8 2.5h8L21.5 8v8L16 21.5H8L2.5 16V8zM8.5 8.5l7 7M15.5 8.5l-7 7',
  idle: `${RING}M7.5 12h9`,
  router: 'M2.5 13.5h19v7h-19zM6.5 13.5 5 5M17.5 13.5 19 5M6.5 17h.1M10 17h.1',
  isp: `${RING}M2.5 12h19M12 2.5c-5.5 5-5.5 14 0 19 5.5-5 5.5-14 0-19`,
};

export type Tone = 'good' | 'warn' | 'bad' | 'idle';
export type IconName = keyof typeof PATHS;

export function icon(name: IconName): SVGElement {
  const attributes = { class: 'sadrd-icon', viewBox: '0 0 24 24', 'aria-hidden': 'true' };
  return svg('svg', attributes, svg('path', { d: PATHS[name] }));
}
