import { INFINITY } from '../../wire/tlv.ts';
import type { HelloHistory } from '../tables/hello-history.ts';
import type { Neighbour } from '../tables/neighbours.ts';

const ETX_UNIT = 256;
const ETX_DECAY = 0.85;
const ETX_DEAD_AFTER = 6;

/**
 * RFC 8966 A.2.1, 2-out-of-3. On its own it drops a link with 5% loss every few minutes, so a neighbour
 * whose other packets still arrive may miss more.
 */
function isWiredLinkUp(history: HelloHistory, silence: number): boolean {
  if (!history.alive) return false;
  return history.missedOfLast(3) <= 1 || (silence < history.interval && history.missedOfLast(8) <= 4);
}

/** RFC 8966 A.2.2: the nominal cost over beta, in which recent Hellos weigh most. */
function etxRxcost(history: HelloHistory, nominal: number): number {
  if (!history.alive || history.missedOfLast(ETX_DEAD_AFTER) === ETX_DEAD_AFTER) return INFINITY;
  let received = 0;
  let total = 0;
  for (let age = 0, weight = 1; age < history.length; age++, weight *= ETX_DECAY) {
    total += weight;
    if (history.received(age)) received += weight;
  }
  return Math.min(INFINITY, Math.round((nominal * total) / received));
}

/** How well we hear the neighbour. */
export function rxcostOf(neighbour: Neighbour, now: number): number {
  const { multicastHellos, unicastHellos, iface } = neighbour;
  const { rxcost, linkQuality } = iface.settings;
  if (linkQuality) return etxRxcost(multicastHellos, rxcost);
  const silence = now - neighbour.lastHeard;
  return isWiredLinkUp(multicastHellos, silence) || isWiredLinkUp(unicastHellos, silence) ? rxcost : INFINITY;
}

/** RFC 8966 §3.4.3: strictly positive, and infinite unless both directions work. */
export function linkCost(rxcost: number, txcost: number, etx: boolean): number {
  if (rxcost === INFINITY || txcost === INFINITY) return INFINITY;
  const cost = etx ? Math.round((Math.max(txcost, ETX_UNIT) * rxcost) / ETX_UNIT) : txcost;
  return Math.min(INFINITY, Math.max(1, cost));
}
