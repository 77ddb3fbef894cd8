// Which uplinks carry the home while one is down.
import { HANDOVER } from '../../report/history.ts';
import type { Shape } from '../shape.ts';

const MOST_CARRIERS = 8;

/** Times are milliseconds. */
export interface Relief {
  /** Those that have carried since `since`, on the monotonic clock. */
  readonly carrying: readonly string[];
  readonly since: number;
  /** Up to `since`: for how long each did, and for how long none. */
  readonly shares: readonly { readonly name: string; readonly time: number }[];
  readonly uncarried: number;
}

export const RELIEF: Shape = {
  carrying: ['string'],
  since: 'number',
  shares: [{ name: 'string', time: 'number' }],
  uncarried: 'number',
};

export function noRelief(now: number): Relief {
  return { carrying: [], since: now, shares: [], uncarried: 0 };
}

/** Brings the sums up to `now`. */
export function settled({ carrying, since, shares, uncarried }: Relief, now: number): Relief {
  const timeOf = (name: string): number =>
    (shares.find((share) => share.name === name)?.time ?? 0) + (carrying.includes(name) ? now - since : 0);
  const names = [...new Set([...shares.map(({ name }) => name), ...carrying])].slice(0, MOST_CARRIERS);
  return {
    carrying,
    since: now,
    shares: names.map((name) => ({ name, time: timeOf(name) })),
    uncarried: uncarried + (carrying.length === 0 ? now - since : 0),
  };
}

/** The same object if nothing has changed. */
export function withCarriers(relief: Relief, names: readonly string[], now: number): Relief {
  const carrying = names.slice(0, MOST_CARRIERS);
  const isSame = JSON.stringify(carrying) === JSON.stringify(relief.carrying);
  return isSame ? relief : { ...settled(relief, now), carrying };
}

/** Of two ISPs that fail together, one is seen to go a moment later, and one to return a moment sooner. */
export function carriersOf({ shares }: Relief, outageLength: number): string[] {
  const least = Math.min(HANDOVER * 1000, outageLength / 2);
  return shares.filter(({ time }) => time >= least).map(({ name }) => name);
}
