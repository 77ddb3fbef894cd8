import type { Address } from '../../ip/address.ts';
import type { NextHop } from '../../ip/forwarding.ts';
import { isSourceSpecific, type RouteKey } from '../../ip/route-key.ts';
import { INFINITY, type Ack, type AckRequest, type RouteRequest, type SeqnoRequest } from '../../wire/tlv.ts';
import type { NeighbourState } from '../io.ts';
import type { InstallOptions, InterfaceSettings, InterfaceSpec } from '../settings.ts';
import type { Context } from './context.ts';
import { HelloHistory } from './hello-history.ts';
import { RoundTrip } from './round-trip.ts';

/** RFC 8966 Appendix B: an IHU or a route lasts this many of the intervals that it came with. */
export const HOLD_FACTOR = 3.5;
/** With more neighbours than this, their acknowledgments would cost more than repeating (RFC 8966 §3.7.2). */
const FEW_NEIGHBOURS = 8;
const ETX_NOISE = 512;
const SHARED_NEXT_HOPS = 8;

/** How the kernel would hold a route, or why it may not. */
export interface Hop extends NextHop {
  readonly barred?: 'install-denied' | 'unsupported';
}

/** Why a key waits to be sent. What to say of it is worked out when it leaves. */
export interface Trigger {
  /** A neighbour asked, so split horizon does not apply. */
  readonly requested: boolean;
  /** A retraction or a new router-id, which every neighbour should get (RFC 8966 §3.7.2). */
  readonly important: boolean;
  /** How many times it was sent before. */
  readonly copies: number;
}

/** An entry of the interface table (RFC 8966 §3.2.3). */
export class Interface {
  readonly neighbours = new Map<Address, Neighbour>();
  /** Those with something in their queues. */
  readonly waiting = new Set<Neighbour>();
  readonly triggered = new Map<RouteKey, Trigger>();

  constructor(public spec: InterfaceSpec) {}

  get name(): string {
    return this.spec.name;
  }

  get settings(): InterfaceSettings {
    return this.spec.settings;
  }

  get isCrowded(): boolean {
    return this.neighbours.size > FEW_NEIGHBOURS;
  }

  /** A router of RFC 6126 would drop the source prefix and keep the rest, which makes loops (RFC 9079 §6). */
  canExpress(key: RouteKey): boolean {
    return !(this.spec.settings.rfc6126Compatible && isSourceSpecific(key));
  }
}

/** An entry of the neighbour table (RFC 8966 §3.2.4). */
export class Neighbour {
  readonly multicastHellos = new HelloHistory();
  readonly unicastHellos = new HelloHistory();
  readonly roundTrip = new RoundTrip();
  state: NeighbourState = 'silent';
  rxcost = INFINITY;
  txcost = INFINITY;
  cost = INFINITY;
  ihuExpires = Infinity;
  lastHeard: number;
  authenticated = false;
  unexpectedMac = false;

  // Counted by the route table.
  routes = 0;
  selectedRoutes = 0;
  selectedDefaults = 0;

  /** Unicast TLVs that leave at the next poll. */
  readonly signals: (Ack | AckRequest)[] = [];
  /** Unicast TLVs that leave as fast as the pacer allows. */
  readonly requests: (RouteRequest | SeqnoRequest)[] = [];
  private readonly nextHops: Hop[] = [];

  constructor(
    readonly id: number,
    readonly iface: Interface,
    readonly address: Address,
    readonly firstHeard: number,
  ) {
    this.lastHeard = firstHeard;
  }

  /** How much its cost varies by chance: ETX on a lossy link rises and falls with every Hello. */
  get noise(): number {
    if (!this.iface.settings.linkQuality) return 0;
    return this.txcost > this.rxcost || this.multicastHellos.missedOfLast(16) > 0 ? ETX_NOISE : 0;
  }

  signal(context: Context, tlv: Ack | AckRequest): void {
    if (context.hasRoom('sendQueue', this.signals.length)) this.signals.push(tlv);
    this.iface.waiting.add(this);
  }

  ask(context: Context, request: (RouteRequest | SeqnoRequest) & { key: RouteKey }): void {
    if (this.iface.canExpress(request.key) && context.hasRoom('sendQueue', this.requests.length))
      this.requests.push(request);
    this.iface.waiting.add(this);
  }

  /** One object for all the routes that go the same way, so that a route pays only for a reference. */
  nextHop(gateway: Address, { table, prefSrc }: InstallOptions, barred?: Hop['barred']): Hop {
    for (const hop of this.nextHops) {
      if (hop.gateway === gateway && hop.table === table && hop.prefSrc === prefSrc && hop.barred === barred)
        return hop;
    }
    const hop: Hop = {
      type: 'unicast',
      ifindex: this.iface.spec.ifindex,
      gateway,
      ...(table !== undefined && { table }),
      ...(prefSrc !== undefined && { prefSrc }),
      ...(barred && { barred }),
    };
    if (this.nextHops.unshift(hop) > SHARED_NEXT_HOPS) this.nextHops.pop();
    return hop;
  }
}

export class InterfaceTable {
  all: readonly Interface[] = [];
  /** How long a neighbour may keep a route after we last advertised it. It never shrinks. */
  longestHold = 0;
  private lastNeighbourId = 0;

  add(spec: InterfaceSpec): Interface {
    const iface = new Interface(spec);
    this.all = [...this.all, iface];
    this.change(iface, spec);
    return iface;
  }

  change(iface: Interface, spec: InterfaceSpec): void {
    iface.spec = spec;
    this.longestHold = Math.max(this.longestHold, HOLD_FACTOR * spec.settings.updateInterval);
  }

  remove(iface: Interface): void {
    this.all = this.all.filter((other) => other !== iface);
  }

  get neighbourCount(): number {
    return this.all.reduce((sum, { neighbours }) => sum + neighbours.size, 0);
  }

  addNeighbour(iface: Interface, address: Address, now: number): Neighbour {
    const neighbour = new Neighbour(++this.lastNeighbourId, iface, address, now);
    iface.neighbours.set(address, neighbour);
    return neighbour;
  }
}
