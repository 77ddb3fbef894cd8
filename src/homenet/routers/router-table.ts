import { MAX_DESCRIPTIONS } from '../../babel/extras/descriptions/entry.ts';
import type { DescriptionView } from '../../babel/views.ts';
import type { RouterId } from '../../wire/router-id.ts';
import type { PollClock } from '../inputs/clock.ts';
import type { Others } from '../inputs/others.ts';
import { decodeDescription } from './codec.ts';
import type { Description } from './description.ts';
import { redescribe, sharesAddress, withoutUplink, type KnownRouter } from './known-router.ts';

/** How long a restarted router believes its memory while it hears of the others again. */
const RESTART_GRACE = 15_000;
/** A router that reboots quickly is back, under a new router-id, before its old one is missed. */
const OVERLAP = 60_000;

/** The home's other routers. One that has gone stays until it returns or is dismissed. */
export class RouterTable {
  /** Grows with every change. */
  revision = 0;
  private readonly byId = new Map<RouterId, KnownRouter>();
  /** The body that each router was last read from. A remembered router has none until it is heard. */
  private readonly bodies = new Map<RouterId, Uint8Array>();
  /** For a router that has just appeared, the one that it may be. */
  private readonly predecessors = new Map<RouterId, RouterId>();

  constructor(
    remembered: readonly KnownRouter[],
    private readonly startedAt: number,
  ) {
    for (const router of remembered) this.byId.set(router.routerId, router);
  }

  all(): KnownRouter[] {
    return [...this.byId.values()];
  }

  facts(): Others {
    return {
      leases: this.all().flatMap(({ routerId, description }) =>
        description.uplinks.flatMap(({ leases }) => leases.map((lease) => ({ ...lease, routerId }))),
      ),
      assignments: this.all().flatMap(({ description: { name, assignments } }) =>
        assignments.map((prefix) => ({ prefix, router: name })),
      ),
    };
  }

  /** Forgets a router, or with `uplink` only that. */
  dismiss(routerId: string, uplink: string | undefined): void {
    const router = this.byId.get(routerId as RouterId);
    if (router && uplink !== undefined) this.set(withoutUplink(router, uplink));
    else if (router) this.remove(router.routerId);
  }

  update(heard: readonly DescriptionView[], clock: PollClock): void {
    const isHeard = (id: RouterId): boolean => heard.some(({ routerId }) => routerId === id);
    const isCertain = (id: RouterId): boolean => heard.some((view) => view.routerId === id && !view.doubted);
    for (const view of heard) if (!view.doubted) this.read(view, isCertain, clock.now);
    for (const router of this.all()) {
      const { routerId, gone } = router;
      if (gone || isHeard(routerId)) continue;
      if (this.bodies.delete(routerId) || clock.reached(this.startedAt + RESTART_GRACE))
        this.set({ ...router, gone: true, changedAt: clock.now });
    }
    for (const [id, formerId] of this.predecessors) {
      const [router, former] = [this.byId.get(id), this.byId.get(formerId)];
      if (router && former && clock.now < router.changedAt + OVERLAP) {
        if (!isCertain(formerId)) this.succeed(router, former, clock.now);
      } else this.predecessors.delete(id);
    }
  }

  private set(router: KnownRouter): void {
    this.byId.set(router.routerId, router);
    this.revision++;
  }

  private remove(routerId: RouterId): void {
    for (const map of [this.byId, this.bodies, this.predecessors]) map.delete(routerId);
    this.revision++;
  }

  private read(view: DescriptionView, isCertain: (id: RouterId) => boolean, now: number): void {
    const { routerId, body, writtenAt } = view;
    if (this.bodies.get(routerId) === body) return;
    const told = decodeDescription(body, writtenAt);
    const old = this.byId.get(routerId);
    if (!told || (!old && !this.makeRoom())) return;
    const former = old ? undefined : this.findPredecessor(told, isCertain);
    if (former) this.predecessors.set(routerId, former.routerId);
    this.bodies.set(routerId, body);
    this.set(redescribe(old, routerId, told, now));
  }

  private makeRoom(): boolean {
    if (this.byId.size < MAX_DESCRIPTIONS) return true;
    // Those without an uplink are missed least.
    const [victim] = this.all()
      .filter(({ gone }) => gone)
      .sort(
        (a, b) => a.description.uplinks.length - b.description.uplinks.length || a.changedAt - b.changedAt,
      );
    if (victim) this.remove(victim.routerId);
    return victim !== undefined;
  }

  /** It has the same name, and either an address in common, or the same uplinks and no sign of life. */
  private findPredecessor(told: Description, isCertain: (id: RouterId) => boolean): KnownRouter | undefined {
    const uplinkNames = ({ uplinks }: Description): string => uplinks.map(({ name }) => name).join();
    const namesakes = this.all().filter(({ description }) => description.name === told.name);
    const silent = namesakes.filter(({ routerId }) => !isCertain(routerId));
    return (
      [...silent, ...namesakes].find(({ description }) => sharesAddress(description, told)) ??
      silent.find(({ description }) => uplinkNames(description) === uplinkNames(told))
    );
  }

  private succeed(router: KnownRouter, former: KnownRouter, now: number): void {
    this.remove(former.routerId);
    this.predecessors.delete(router.routerId);
    this.set(redescribe({ ...former, gone: true }, router.routerId, router.description, now));
  }
}
