import type { Primitives } from '../io.ts';
import type { RouterSettings } from '../settings.ts';
import { Context, Timer } from './context.ts';
import { HoldTable } from './holds.ts';
import { InterfaceTable } from './neighbours.ts';
import { PendingRequests } from './pending-requests.ts';
import { RouteTable } from './routes.ts';
import type { Identity } from './seqno.ts';
import { SourceTable } from './sources.ts';

/** The tables of one Babel speaker (RFC 8966 §3.2). Procedures keep their own timers and counters. */
export class Node extends Context {
  /** Routes, sources and holds have no timer each: one sweep of the table runs when the first is due. */
  readonly sweep = new Timer();
  readonly interfaces = new InterfaceTable();
  readonly routes = new RouteTable();
  readonly sources = new SourceTable(this, this.interfaces, this.sweep);
  readonly holds = new HoldTable(this.routes, this.sweep);
  readonly requests = new PendingRequests(this);

  constructor(
    readonly self: Identity,
    settings: RouterSettings,
    primitives: Primitives,
    now: number,
  ) {
    super(settings, primitives, now);
  }

  /** The new seqno is saved before any packet carries it. */
  raiseSeqno(requested?: number): void {
    this.self.raiseSeqno(this.now, requested);
    this.save('seqno');
  }
}
