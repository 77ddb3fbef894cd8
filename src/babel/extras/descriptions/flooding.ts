// Spreads each router's description to every other (docs/descriptions.md). No route depends on any of this.
import type { RouterId } from '../../../wire/router-id.ts';
import type { DescriptionTlv } from '../../../wire/tlv.ts';
import type { Sender } from '../../packets/sender.ts';
import type { Interface, Neighbour } from '../../tables/neighbours.ts';
import type { Node } from '../../tables/node.ts';
import { nextSeqno } from '../../tables/seqno.ts';
import type { DescriptionView } from '../../views.ts';
import { DescriptionQueue } from './queue.ts';
import {
  compareEntries,
  DOUBT_TIME,
  entryOf,
  LIFETIME,
  MAX_DESCRIPTIONS,
  sameBody,
  tlvOf,
  type DescriptionEntry,
} from './entry.ts';

const RENEW_AFTER = 3 * 60_000;
const DUMP_INTERVAL = 60_000;
const COPIES = 3;
const SPACING = 500;
const CROWDED_SPACING = 2000;

interface Heard extends DescriptionEntry {
  readonly from: Neighbour;
  /** Doubted and unanswered. It is kept so that copies which are still about do not bring it back. */
  readonly dead: boolean;
}

/** Anything else is a mere renewal, which waits for the next dump. */
function isNews(a: DescriptionEntry, b: DescriptionEntry): boolean {
  return a.doubted || b.doubted || !sameBody(a, b);
}

function isListenedTo({ state, iface }: Neighbour): boolean {
  return state !== 'silent' && iface.settings.describe;
}

function isHidden(iface: Interface, from: Neighbour | undefined): boolean {
  return iface === from?.iface && iface.settings.splitHorizon;
}

export class Flooding {
  private own: DescriptionEntry | undefined;
  private readonly heard = new Map<RouterId, Heard>();
  private readonly routerIds = new WeakMap<Neighbour, RouterId>();
  private readonly queues = new WeakMap<Interface, DescriptionQueue>();

  constructor(private readonly node: Node) {}

  views(): DescriptionView[] {
    return [...this.heard.values()].filter(({ dead }) => !dead);
  }

  /** Known once the neighbour has sent its own description. */
  routerIdOf(neighbour: Neighbour): RouterId | undefined {
    return this.routerIds.get(neighbour);
  }

  describe(body: Uint8Array): void {
    const { self, now, primitives } = this.node;
    const { routerId } = self;
    const seqno = this.own?.seqno ?? Math.floor(primitives.random() * 0x10000);
    this.renew({ routerId, body, writtenAt: now, doubted: false, seqno, expiresAt: now });
    this.spread(routerId);
  }

  /** For a neighbour that has come or restarted, and from time to time for one that has missed something. */
  dump(iface: Interface, copies = COPIES - 1): void {
    if (this.own) this.queueOf(iface).add(this.own.routerId, copies);
    for (const { routerId, dead, from } of this.heard.values())
      if (!dead && !isHidden(iface, from)) this.queueOf(iface).add(routerId, copies);
  }

  receive(from: Neighbour, tlv: DescriptionTlv): void {
    if (!isListenedTo(from)) return;
    if (tlv.own) this.identify(from, tlv.routerId);
    const entry = entryOf(tlv, this.node.now);
    const isOurs = entry.routerId === this.node.self.routerId;
    const held = isOurs ? this.own : this.heard.get(entry.routerId);
    const order = held ? compareEntries(entry, held) : 1;
    if (held && order < 0 && (tlv.own || isNews(entry, held))) this.queueOf(from.iface).add(held.routerId, 1);
    if (order > 0 && !isOurs) this.accept(entry, from);
    else if (order > 0 && this.own) {
      // Ours is doubted, or this one is left from before a restart.
      this.renew({ ...this.own, seqno: entry.seqno });
      this.spread(entry.routerId);
    }
  }

  /** Returns when the next one is due. */
  runTimers(): number {
    const { now } = this.node;
    if (this.own && now >= this.own.expiresAt - LIFETIME + RENEW_AFTER) this.renew(this.own);
    let deadline = Infinity;
    for (const entry of this.heard.values()) {
      if (now >= entry.expiresAt) this.expire(entry);
      else if (!isListenedTo(entry.from)) this.doubt(entry);
      deadline = Math.min(deadline, this.heard.get(entry.routerId)?.expiresAt ?? Infinity);
    }
    return deadline;
  }

  /** Sends what waits on the interface. Returns when to go on. */
  send(iface: Interface, sender: Sender): number {
    const { now, primitives } = this.node;
    if (!iface.settings.describe || (!this.own && this.heard.size === 0)) return Infinity;
    const queue = this.queueOf(iface);
    if (now >= queue.dumpAt) {
      queue.dumpAt = now + DUMP_INTERVAL * (1 - primitives.random() / 4);
      this.dump(iface, 1);
    }
    const tlvs = queue.take(now, iface.isCrowded ? CROWDED_SPACING : SPACING).flatMap((routerId) => {
      const entry = routerId === this.own?.routerId ? this.own : this.heard.get(routerId);
      return entry ? [tlvOf(entry, entry === this.own, now)] : [];
    });
    if (tlvs.length > 0 && iface.neighbours.size > 0)
      for (const address of sender.everyone()) sender.send(address, tlvs);
    return queue.deadline;
  }

  private identify(neighbour: Neighbour, routerId: RouterId): void {
    const known = this.routerIds.get(neighbour);
    // It has rebooted too quickly to be missed.
    const former = known && known !== routerId && this.heard.get(known);
    if (former) this.doubt(former);
    this.routerIds.set(neighbour, routerId);
  }

  private renew(own: DescriptionEntry): void {
    this.own = { ...own, seqno: nextSeqno(own.seqno), expiresAt: this.node.now + LIFETIME };
  }

  private accept(entry: DescriptionEntry, from: Neighbour): void {
    const held = this.heard.get(entry.routerId);
    if (!held) {
      if (!entry.doubted && this.makeRoom()) this.store({ ...entry, from, dead: false }, from);
      return;
    }
    const { body, writtenAt } = sameBody(entry, held) ? held : entry;
    // A second doubt gives no more time than the first.
    const { dead, expiresAt } = entry.doubted ? this.doubted(held) : { ...entry, dead: false };
    const next = { ...entry, body, writtenAt, from, dead, expiresAt };
    if (isNews(entry, held)) this.store(next, from);
    else this.heard.set(entry.routerId, next);
  }

  private makeRoom(): boolean {
    if (this.heard.size < MAX_DESCRIPTIONS) return true;
    const dead = [...this.heard.values()].find((entry) => entry.dead);
    return dead !== undefined && this.heard.delete(dead.routerId);
  }

  private doubted(entry: Heard): Heard {
    return entry.doubted ? entry : { ...entry, doubted: true, expiresAt: this.node.now + DOUBT_TIME };
  }

  private doubt(entry: Heard): void {
    if (!entry.doubted) this.store(this.doubted(entry));
  }

  private expire(entry: Heard): void {
    if (entry.dead || !entry.doubted) this.heard.delete(entry.routerId);
    else this.heard.set(entry.routerId, { ...entry, dead: true, expiresAt: this.node.now + LIFETIME });
    if (!entry.dead) this.node.report({ type: 'description' });
  }

  private store(entry: Heard, toldBy?: Neighbour): void {
    this.heard.set(entry.routerId, entry);
    this.node.report({ type: 'description' });
    this.spread(entry.routerId, toldBy);
  }

  private spread(routerId: RouterId, toldBy?: Neighbour): void {
    for (const iface of this.node.interfaces.all)
      if (iface.settings.describe && !isHidden(iface, toldBy)) this.queueOf(iface).add(routerId, COPIES);
  }

  private queueOf(iface: Interface): DescriptionQueue {
    const queue = this.queues.get(iface) ?? new DescriptionQueue();
    this.queues.set(iface, queue);
    return queue;
  }
}
