import type { Forwarding } from '../ip/forwarding.ts';
import type { RouteKey } from '../ip/route-key.ts';
import type { Action } from './entry.ts';

/** An action, and the table for it where that is not the export table. */
export type WantedRoute = Action & { readonly table?: number };

/** `local` routes are homenet's. `inherited` ones were left in the kernel by the previous process. */
export type Origin = 'babel' | 'local' | 'inherited';

/** Our one route for each key, whatever the method that installs it. Changes return the keys concerned. */
export class WantedRoutes {
  private readonly learned = new Map<RouteKey, WantedRoute>();
  private local: ReadonlyMap<RouteKey, WantedRoute> = new Map();

  constructor(private readonly inherited = new Map<RouteKey, WantedRoute>()) {}

  get(key: RouteKey): WantedRoute | undefined {
    return this.local.get(key) ?? this.learned.get(key) ?? this.inherited.get(key);
  }

  originOf(key: RouteKey): Origin | undefined {
    if (this.local.has(key)) return 'local';
    if (this.learned.has(key)) return 'babel';
    return this.inherited.has(key) ? 'inherited' : undefined;
  }

  *keys(): Generator<RouteKey> {
    yield* this.local.keys();
    for (const key of this.learned.keys()) if (!this.local.has(key)) yield key;
    yield* this.inherited.keys();
  }

  learn(key: RouteKey, forwarding: Forwarding | undefined): void {
    // A route is held in the table that it was in, where it can block nothing else.
    const table = forwarding?.type === 'unreachable' ? this.get(key)?.table : undefined;
    this.inherited.delete(key);
    if (forwarding === undefined) this.learned.delete(key);
    else this.learned.set(key, table === undefined ? forwarding : { ...forwarding, table });
  }

  /** The keys that came or stayed are listed before those that went, so that no gap opens between them. */
  setLocal(routes: ReadonlyMap<RouteKey, Forwarding>): Set<RouteKey> {
    const keys = new Set([...routes.keys(), ...this.local.keys()]);
    this.local = new Map(routes);
    for (const key of routes.keys()) this.inherited.delete(key);
    return keys;
  }

  /** Drops the inherited routes that are `stale`. */
  sweep(stale: (route: WantedRoute) => boolean): RouteKey[] {
    const keys = [...this.inherited].filter(([, route]) => stale(route)).map(([key]) => key);
    for (const key of keys) this.inherited.delete(key);
    return keys;
  }
}
