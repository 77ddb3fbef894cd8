import type { Address } from '../../ip/address.ts';
import { addMetric, INFINITY, type Hello, type Ihu, type Tlv } from '../../wire/tlv.ts';
import { MissingRoutes } from '../extras/missing-routes.ts';
import { QUIET_PENALTY } from '../extras/probe.ts';
import type { Probing } from '../extras/probing.ts';
import type { NeighbourState } from '../io.ts';
import type { RouteAcquisition } from '../routes/acquisition.ts';
import { Timer } from '../tables/context.ts';
import { HOLD_FACTOR, type Interface, type Neighbour } from '../tables/neighbours.ts';
import type { Node } from '../tables/node.ts';
import type { PeriodicUpdates } from '../updates/periodic.ts';
import { linkCost, rxcostOf } from './cost.ts';
import { FULL_GREETING, type Hellos } from './hellos.ts';

/** How long a router that sends other TLVs but no scheduled Hello is remembered. */
const HELLO_WAIT = 60_000;

/** RFC 8966 A.1. Unicast seqnos restart whenever the sender forgets us, which says nothing about its routes. */
function showsReboot(neighbour: Neighbour, tlv: Tlv): boolean {
  return tlv.type === 'hello' && !tlv.unicast && neighbour.multicastHellos.isDiscontinuous(tlv.seqno);
}

function stateOf({ rxcost, cost }: Neighbour, quiet: boolean): NeighbourState {
  if (rxcost === INFINITY) return 'silent';
  if (cost === INFINITY) return 'one-way';
  return quiet ? 'quiet' : 'up';
}

/** RFC 8966 §3.4: finds the neighbours on one interface, and keeps their costs. */
export class NeighbourAcquisition {
  private readonly missingRoutes: MissingRoutes;
  private readonly timer = new Timer();

  constructor(
    private readonly node: Node,
    private readonly iface: Interface,
    private readonly hellos: Hellos,
    private readonly dumps: PeriodicUpdates,
    private readonly probing: Probing,
    private readonly routes: RouteAcquisition,
  ) {
    this.missingRoutes = new MissingRoutes(node);
  }

  /** The entry for the sender of a packet; undefined if it gets none. */
  senderOf(address: Address, tlvs: readonly Tlv[], mayAdd: boolean): Neighbour | undefined {
    const { node, iface } = this;
    const known = iface.neighbours.get(address);
    if (known && !tlvs.some((tlv) => showsReboot(known, tlv))) return known;
    if (known) this.flush(known);
    if (!mayAdd || !node.hasRoom('neighbours', node.interfaces.neighbourCount)) return undefined;
    this.hellos.requestDump(FULL_GREETING);
    this.timer.by(node.now);
    return node.interfaces.addNeighbour(iface, address, node.now);
  }

  /** Takes the Hellos and IHUs of a packet. */
  receive(neighbour: Neighbour, tlvs: readonly Tlv[]): void {
    const { now } = this.node;
    const { settings, linkLocal, ipv4 } = this.iface.spec;
    let hello: Hello | undefined;
    let ihu: Ihu | undefined;
    neighbour.lastHeard = now;
    for (const tlv of tlvs) {
      if (tlv.type === 'hello') {
        hello = tlv;
        (tlv.unicast ? neighbour.unicastHellos : neighbour.multicastHellos).record(
          tlv.seqno,
          tlv.interval * 10,
          now,
        );
      } else if (tlv.type === 'ihu' && (!tlv.address || tlv.address === linkLocal || tlv.address === ipv4)) {
        ihu = tlv;
        neighbour.txcost = tlv.rxcost;
        neighbour.ihuExpires = now + tlv.interval * 10 * HOLD_FACTOR;
      }
    }
    // If our Hellos were only late, one more mends the link now.
    if (ihu?.rxcost === INFINITY && neighbour.state === 'up') this.hellos.greet(FULL_GREETING);
    if (hello?.timestamp !== undefined && settings.timestamps)
      neighbour.roundTrip.record(hello.timestamp, ihu?.echo, settings, now);
    if (hello || ihu) this.timer.by(now);
    if (hello || ihu || neighbour.state === 'quiet') this.updateCost(neighbour);
  }

  /** Each side may have missed what the other said, so say it all again at once. */
  resynchronise(): void {
    this.hellos.requestDump(1);
    this.dumps.request();
  }

  /** RFC 8966 §3.4.3: recomputes the cost, and reselects if it changed. */
  updateCost(neighbour: Neighbour): void {
    const { settings } = this.iface;
    const previous = neighbour.cost;
    const rxcost = rxcostOf(neighbour, this.node.now);
    if ((rxcost === INFINITY) !== (neighbour.rxcost === INFINITY)) this.hellos.greet(1);
    neighbour.rxcost = rxcost;
    const link = linkCost(rxcost, neighbour.txcost, settings.linkQuality);
    if (link === INFINITY) this.probing.acquit(neighbour);
    const quiet = this.probing.isQuiet(neighbour);
    neighbour.cost = addMetric(link, neighbour.roundTrip.cost(settings) + (quiet ? QUIET_PENALTY : 0));

    const state = stateOf(neighbour, quiet);
    if (state !== neighbour.state) {
      neighbour.state = state;
      this.probing.review();
      // Every link is one-way between the first Hello and the first IHU.
      if (state !== 'one-way' || previous !== INFINITY) this.report(neighbour, state);
      if (state === 'up') this.resynchronise();
      if (state === 'up' && previous === INFINITY) this.missingRoutes.expectDump(neighbour);
    }
    if (neighbour.cost === previous) return;
    // It may retract routes while we cannot hear it, so what it said is not trusted when it comes back.
    if (state === 'silent') this.routes.receiveRetraction(neighbour, undefined);
    this.routes.costChanged(neighbour);
  }

  flush(neighbour: Neighbour): void {
    this.iface.neighbours.delete(neighbour.address);
    this.iface.waiting.delete(neighbour);
    neighbour.cost = INFINITY;
    neighbour.state = 'silent';
    this.probing.forget(neighbour);
    this.routes.flush(neighbour);
    this.report(neighbour, 'gone');
  }

  /** Returns when the next one is due. */
  runTimers(): number {
    if (this.timer.expire(this.node.now))
      for (const neighbour of this.iface.neighbours.values()) this.timer.by(this.expire(neighbour));
    return Math.min(this.timer.at, this.missingRoutes.run());
  }

  private expire(neighbour: Neighbour): number {
    const { now } = this.node;
    const { multicastHellos, unicastHellos } = neighbour;
    const missedMulticast = multicastHellos.expire(now);
    const missed = unicastHellos.expire(now) || missedMulticast;
    const alive = multicastHellos.alive || unicastHellos.alive;
    const deadline = alive
      ? Math.min(multicastHellos.deadline, unicastHellos.deadline)
      : neighbour.lastHeard + HELLO_WAIT;
    if (!alive && (missed || now >= deadline)) {
      this.flush(neighbour);
      return Infinity;
    }
    const unheard = now >= neighbour.ihuExpires;
    if (unheard) {
      neighbour.txcost = INFINITY;
      neighbour.ihuExpires = Infinity;
    }
    if (missed || unheard) this.updateCost(neighbour);
    return Math.min(deadline, neighbour.ihuExpires);
  }

  private report({ address }: Neighbour, state: NeighbourState | 'gone'): void {
    this.node.report({ type: 'neighbour', state, ifname: this.iface.name, address });
  }
}
