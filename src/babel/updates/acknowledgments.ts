import type { RouteKey } from '../../ip/route-key.ts';
import type { PacketWriter } from '../../wire/encode.ts';
import { INFINITY } from '../../wire/tlv.ts';
import type { Sender } from '../packets/sender.ts';
import { Timer } from '../tables/context.ts';
import type { Hold } from '../tables/holds.ts';
import type { Interface, Neighbour } from '../tables/neighbours.ts';
import type { Node } from '../tables/node.ts';
import { IMPORTANT, trigger } from './triggers.ts';

export const ACK_REQUEST_LENGTH = 8;
const MAX_COPIES = 5;
/** Doubled for each further copy. */
const ACK_TIMEOUT = 250;
const RECHECK = 1000;

/** What a packet of updates holds that its sender must follow up. */
export interface Contents {
  readonly keys: RouteKey[];
  /** Those whose retraction is in the packet. */
  readonly holds: Hold[];
  /** How many times they were sent before. */
  copies: number;
}

interface Delivery {
  readonly contents: Contents;
  /** Who has yet to acknowledge; undefined where the packet is just repeated. */
  readonly waiting: Set<Neighbour> | undefined;
  readonly sentAt: number;
  deadline: number;
}

/** RFC 8966 §3.3 and §3.7.2: sees that packets of updates reach every neighbour on one interface. */
export class Deliveries {
  readonly timer = new Timer();
  private readonly byOpaque = new Map<number, Delivery>();
  private lastOpaque = 0;

  constructor(
    private readonly node: Node,
    private readonly iface: Interface,
    private readonly sender: Sender,
  ) {}

  /** `contents` is given when the packet should be acknowledged or repeated. */
  send(packet: PacketWriter, contents: Contents | undefined): void {
    const opaque = contents && this.track(contents);
    // babeld waits most of the interval before it answers, so it is given the shortest.
    if (opaque !== undefined) packet.add({ type: 'ack-request', opaque, interval: 1 });
    for (const address of this.sender.everyone()) this.sender.transmit(address, packet);
    this.sender.pacer.sent(opaque, this.node.now);
  }

  receiveAck(neighbour: Neighbour, opaque: number): void {
    const delivery = this.byOpaque.get(opaque);
    if (!delivery?.waiting?.delete(neighbour)) return;
    if ([...delivery.waiting].every(({ state }) => state === 'quiet')) this.sender.pacer.acknowledged(opaque);
    if (delivery.waiting.size === 0) this.complete(opaque, delivery);
    if (this.byOpaque.size === 0) this.timer.at = Infinity;
  }

  /** Sends again what was not acknowledged in time. */
  runTimer(): void {
    if (!this.timer.expire(this.node.now)) return;
    for (const [opaque, delivery] of this.byOpaque) {
      if (this.node.now >= delivery.deadline) this.followUp(opaque, delivery);
      if (this.byOpaque.has(opaque)) this.timer.by(delivery.deadline);
    }
  }

  /** Returns the opaque value to ask for, if acknowledgments are wanted. */
  private track(contents: Contents): number | undefined {
    const { now, holds } = this.node;
    // A newcomer counts before its first IHU: it asks for a dump at once, and its socket can overflow too.
    const heard = [...this.iface.neighbours.values()].filter(({ rxcost }) => rxcost !== INFINITY);
    if (heard.length === 0) return void holds.confirm(this.iface, contents.holds);
    const waiting = this.iface.isCrowded ? undefined : new Set(heard);
    const deadline = now + ACK_TIMEOUT * 2 ** contents.copies;
    // Probes use 0.
    this.lastOpaque = (this.lastOpaque % 0xffff) + 1;
    this.byOpaque.set(this.lastOpaque, { contents, waiting, sentAt: now, deadline });
    this.timer.by(deadline);
    return waiting && this.lastOpaque;
  }

  private followUp(opaque: number, delivery: Delivery): void {
    const { now, interfaces } = this.node;
    const { waiting, contents } = delivery;
    const copies = contents.copies + 1;
    for (const neighbour of waiting ?? []) if (neighbour.cost === INFINITY) waiting?.delete(neighbour);
    if (waiting?.size === 0) return this.complete(opaque, delivery);
    const again = waiting
      ? copies < MAX_COPIES && [...waiting].some(({ state }) => state === 'up')
      : copies < (this.iface.settings.linkQuality ? 3 : 2);
    const reason = { ...IMPORTANT, copies };
    if (again) for (const key of contents.keys) trigger(this.iface, key, reason);
    if (again || !waiting || now - delivery.sentAt >= interfaces.longestHold) this.byOpaque.delete(opaque);
    // Its holds can still end early, when the neighbour answers late or is given up.
    else delivery.deadline = now + RECHECK;
  }

  private complete(opaque: number, { contents }: Delivery): void {
    this.byOpaque.delete(opaque);
    this.node.holds.confirm(this.iface, contents.holds);
  }
}
