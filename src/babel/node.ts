import type { RouteKey } from '../ip/route-key.ts';
import type { RouterId } from '../wire/router-id.ts';
import type { Hold } from './hold-time.ts';
import type { Interface } from './interface-table.ts';
import type { Datagram, Output, Primitives, RouterEvent } from './io.ts';
import { RejectedSenders } from './rejected-senders.ts';
import { RouteTable, type Destination } from './route-table.ts';
import type { PendingRequest } from './seqno-requests.ts';
import type { Limits, RouterSettings } from './settings.ts';
import type { Counters } from './views.ts';

/** RFC 8966 Appendix B: an IHU or a route lasts this many of the intervals that it came with. */
export const HOLD_FACTOR = 3.5;

/** A limit that has refused nothing for this long is reported afresh. */
const LIMIT_EPISODE = 60_000;

/** The state of one Babel speaker (RFC 8966 §3.2), which the procedures in this folder work on. */
export class Node {
  readonly interfaces = new Map<string, Interface>();
  readonly table = new RouteTable();
  readonly pendingRequests = new Map<Destination, PendingRequest[]>();
  readonly holds = new Map<Destination, Hold>();
  /** Those with a better route that hysteresis holds back. */
  readonly contested = new Set<Destination>();
  readonly rejectedSenders = new RejectedSenders();

  neighbourCount = 0;
  sourceCount = 0;
  pendingCount = 0;
  localCount = 0;
  nextNeighbourId = 1;
  nextOpaque = 0;
  /** How long a neighbour may keep a route after we last advertised it. */
  longestHold = 0;
  /** The first seqno of a configured router-id that started without its state, and until when it may be wrong. */
  guess: { readonly seqno: number; readonly until: number } | undefined;
  /** Until then a restarted router may still relearn a route, and does not retract it. */
  relearningUntil = 0;

  sweepAt = Infinity;
  sweptAt = -Infinity;
  requestsAt = Infinity;
  contestedAt = Infinity;
  /** What the last poll asked for. */
  deadline = Infinity;
  catchingUpUntil = -Infinity;

  // Gathered for the next poll.
  readonly changed = new Set<Destination>();
  ackRequested = false;
  touched: Set<RouteKey> | undefined;
  datagrams: Datagram[] = [];
  events: RouterEvent[] = [];
  memory: Output['memory'] = 'seqno';

  readonly lastRefusal = new Map<keyof Limits, number>();
  readonly counters: Counters = {
    packetsReceived: 0,
    packetsSent: 0,
    bytesReceived: 0,
    bytesSent: 0,
    updatesReceived: 0,
    updatesSent: 0,
    seqnoRequestsSent: 0,
    tlvsIgnored: 0,
    martians: 0,
    routeChanges: 0,
    dropped: {
      malformed: 0,
      'not-link-local': 0,
      'wrong-port': 0,
      'no-mac': 0,
      'wrong-key': 0,
      'no-counter': 0,
      replay: 0,
    },
    refused: { neighbours: 0, routes: 0, sources: 0, pendingRequests: 0, sendQueue: 0 },
  };

  constructor(
    public settings: RouterSettings,
    readonly primitives: Primitives,
    readonly routerId: RouterId,
    public seqno: number,
    /** The time of the input being handled. */
    public now: number,
  ) {}
}

/** Counts what a limit refuses. Always false, for the caller to return. */
export function refuse(node: Node, limit: keyof Limits): false {
  node.counters.refused[limit]++;
  if (node.now - (node.lastRefusal.get(limit) ?? -Infinity) > LIMIT_EPISODE)
    node.events.push({ type: 'limit', limit });
  node.lastRefusal.set(limit, node.now);
  return false;
}

/** Routes, sources and holds have no timer each: one sweep of the table runs when the first is due. */
export function sweepBy(node: Node, time: number): void {
  if (time < node.sweepAt) node.sweepAt = time;
}

export function takeOpaque(node: Node): number {
  return (node.nextOpaque = (node.nextOpaque + 1) & 0xffff);
}

/** Shortens a period a little, so that routers do not fall into step, and an advertised bound still holds. */
export function jittered(node: Node, period: number): number {
  return period * (0.98 - 0.13 * node.primitives.random());
}
