import { INFINITY } from '../wire/tlv.ts';
import type { HelloHistory } from './hello-history.ts';

/** Added for a neighbour that stopped answering: dearer than any sane detour, yet usable when there is none. */
export const QUIET_PENALTY = 4096;

const ETX_UNIT = 256;
const ETX_DECAY = 0.85;
const ETX_DEAD_AFTER = 6;

export function addMetric(a: number, b: number): number {
  return Math.min(INFINITY, a + b);
}

/**
 * RFC 8966 A.2.1, 2-out-of-3. On its own it drops a link with 5% loss every few minutes, so a neighbour
 * whose other packets still arrive may miss more.
 */
export function isWiredLinkUp(history: HelloHistory, silence: number): boolean {
  if (!history.alive) return false;
  return history.missedOfLast(3) <= 1 || (silence < history.interval && history.missedOfLast(8) <= 4);
}

/** RFC 8966 A.2.2: the nominal cost over beta, in which recent Hellos weigh most. */
export function etxRxcost(history: HelloHistory, nominal: number): number {
  if (!history.alive || history.missedOfLast(ETX_DEAD_AFTER) === ETX_DEAD_AFTER) return INFINITY;
  let received = 0;
  let total = 0;
  for (let age = 0, weight = 1; age < history.length; age++, weight *= ETX_DECAY) {
    total += weight;
    if (history.received(age)) received += weight;
  }
  return Math.min(INFINITY, Math.round((nominal * total) / received));
}

/** RFC 8966 §3.4.3: strictly positive, and infinite unless both directions work. */
export function linkCost(rxcost: number, txcost: number, etx: boolean): number {
  if (rxcost === INFINITY || txcost === INFINITY) return INFINITY;
  const cost = etx ? Math.round((Math.max(txcost, ETX_UNIT) * rxcost) / ETX_UNIT) : txcost;
  return Math.min(INFINITY, Math.max(1, cost));
}
