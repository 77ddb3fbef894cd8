import type { Address } from '../ip/address.ts';
import type { NextHop } from '../ip/forwarding.ts';
import { INFINITY, type Ack, type AckRequest, type RouteRequest, type SeqnoRequest } from '../wire/tlv.ts';
import { HelloHistory } from './hello-history.ts';
import type { Interface } from './interface-table.ts';
import type { NeighbourState } from './io.ts';
import { Probe } from './probe.ts';
import { RoundTrip } from './rtt.ts';
import type { InstallOptions } from './settings.ts';

const SHARED_NEXT_HOPS = 8;

/** An entry of the neighbour table (RFC 8966 §3.2.4). */
export class Neighbour {
  readonly multicastHellos = new HelloHistory();
  readonly unicastHellos = new HelloHistory();
  readonly roundTrip = new RoundTrip();
  probe = new Probe();

  state: NeighbourState = 'silent';
  rxcost = INFINITY;
  txcost = INFINITY;
  cost = INFINITY;
  ihuExpires = Infinity;
  /** What we last told it, and how many Hellos ago. */
  sentRxcost = INFINITY;
  hellosSinceIhu = 0;
  unicastHelloSeqno = 0;
  unicastHelloAt = 0;
  /** When it should have answered our wildcard request. */
  dumpDue = Infinity;

  lastHeard: number;
  /** It sent a bulk of updates lately, and may be too hard at work to answer in time. */
  busyUntil = 0;
  authenticated = false;
  unexpectedMac = false;
  routes = 0;
  selectedRoutes = 0;
  selectedDefaults = 0;

  /** Unicast TLVs that leave at the next poll. */
  readonly signals: (Ack | AckRequest)[] = [];
  /** Unicast TLVs that leave as fast as the pacer allows. */
  readonly requests: (RouteRequest | SeqnoRequest)[] = [];
  private readonly nextHops: NextHop[] = [];

  constructor(
    readonly id: number,
    readonly iface: Interface,
    readonly address: Address,
    readonly firstHeard: number,
  ) {
    this.lastHeard = firstHeard;
  }

  /** One object for all the routes that go the same way, so that a route pays only for a reference. */
  nextHop(gateway: Address, { table, prefSrc }: InstallOptions): NextHop {
    for (const hop of this.nextHops) {
      if (hop.gateway === gateway && hop.table === table && hop.prefSrc === prefSrc) return hop;
    }
    const hop: NextHop = {
      type: 'unicast',
      ifindex: this.iface.spec.ifindex,
      gateway,
      ...(table !== undefined && { table }),
      ...(prefSrc !== undefined && { prefSrc }),
    };
    if (this.nextHops.unshift(hop) > SHARED_NEXT_HOPS) this.nextHops.pop();
    return hop;
  }
}
