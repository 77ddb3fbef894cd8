import type { Sender } from '../packets/sender.ts';
import type { Interface } from '../tables/neighbours.ts';
import type { Node } from '../tables/node.ts';
import { ACK_REQUEST_LENGTH, type Contents, type Deliveries } from './acknowledgments.ts';
import { advertise } from './advertisement.ts';

/** RFC 8966 §3.7.2: sends the updates and replies that are queued on one interface. */
export class TriggeredUpdates {
  private dueAt: number | undefined;

  constructor(
    private readonly node: Node,
    private readonly iface: Interface,
    private readonly sender: Sender,
    private readonly deliveries: Deliveries,
  ) {}

  /** Sends as much as the pacer allows. Returns when to go on. */
  send(): number {
    const { now } = this.node;
    const { pacer } = this.sender;
    while (this.iface.triggered.size > 0) {
      this.dueAt ??= now + this.sender.jitter();
      if (now < this.dueAt) return this.dueAt;
      if (pacer.room(true, now) <= 0) return pacer.opensAt;
      this.sendPacket();
    }
    this.dueAt = undefined;
    return Infinity;
  }

  private sendPacket(): void {
    const { node, iface, sender } = this;
    const packet = sender.newPacket();
    const room = sender.capacity() - ACK_REQUEST_LENGTH;
    const { isCrowded } = iface;
    const contents: Contents = { keys: [], holds: [], copies: 0 };
    for (const [key, trigger] of iface.triggered) {
      const destination = node.routes.destinations.get(key);
      const update = destination && advertise(node, iface, destination, trigger.requested);
      if (!packet.add(update ?? { type: 'retraction', key }, room)) break;
      iface.triggered.delete(key);
      node.counters.updatesSent++;
      // A lost reply is the requester's to ask for again.
      if (!trigger.important && (trigger.requested || isCrowded)) continue;
      contents.keys.push(key);
      contents.copies = Math.max(contents.copies, trigger.copies);
      const hold = destination && node.holds.get(destination);
      if (hold) contents.holds.push(hold);
    }
    const lastOfWindow = sender.pacer.room(true, node.now) === 1;
    this.deliveries.send(packet, contents.keys.length > 0 || lastOfWindow ? contents : undefined);
  }
}
