import type { Address } from '../ip/address.ts';
import type { RouteKey } from '../ip/route-key.ts';
import type { Authenticator } from './authentication.ts';
import { Backoff } from './backoff.ts';
import type { Hold } from './hold-time.ts';
import type { Neighbour } from './neighbour-table.ts';
import { Pacer } from './pacer.ts';
import type { Destination } from './route-table.ts';
import type { InterfaceSettings, InterfaceSpec } from './settings.ts';

/** Why a key waits to be sent. What to say of it is worked out when it leaves. */
export interface Trigger {
  /** A neighbour asked, so split horizon does not apply. */
  readonly requested: boolean;
  /** A retraction or a new router-id, which every neighbour should get (RFC 8966 §3.7.2). */
  readonly important: boolean;
  /** How many times it was sent before. */
  readonly copies: number;
}

/** A packet of updates that may need sending again. */
export interface Delivery {
  readonly opaque: number;
  readonly keys: readonly RouteKey[];
  /** Those whose retraction is in the packet. */
  readonly holds: readonly Hold[];
  readonly copies: number;
  /** Who has yet to acknowledge; undefined where the packet is just repeated. */
  readonly waiting: Set<Neighbour> | undefined;
  readonly sentAt: number;
  deadline: number;
}

/** A full dump under way. */
export interface Dump {
  readonly rest: Iterator<Destination>;
  /** The one that did not fit in the last packet. */
  next: Destination | undefined;
  visited: number;
  readonly count: number;
}

/** An entry of the interface table (RFC 8966 §3.2.3), with what waits to be sent on it. */
export class Interface {
  readonly neighbours = new Map<Address, Neighbour>();
  readonly pacer = new Pacer();

  helloAt = 0;
  /** Hellos to send ahead of time, each with every IHU, so that a neighbour need not wait for ours. */
  greetings = 0;
  greetingAt = 0;
  readonly greetingBackoff = new Backoff();
  /** Send a wildcard request with the next Hello. */
  wantsDump = true;

  readonly triggered = new Map<RouteKey, Trigger>();
  triggeredAt = 0;
  readonly deliveries = new Map<number, Delivery>();
  deliveriesAt = Infinity;

  dump: Dump | undefined;
  periodicDumpAt = 0;
  /** How many destinations, from the table's start, a neighbour still needs to be sent. */
  dumpWanted = 0;
  readonly dumpBackoff = new Backoff();

  constructor(
    public spec: InterfaceSpec,
    readonly authenticator: Authenticator,
    public helloSeqno: number,
    /** Send a wildcard retraction with the next Hello: neighbours may hold routes of ours that we know nothing of. */
    public disowning: boolean,
  ) {}

  get name(): string {
    return this.spec.name;
  }

  get settings(): InterfaceSettings {
    return this.spec.settings;
  }
}
