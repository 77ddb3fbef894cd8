import { readMacs } from '../wire/mac-trailer.ts';
import type { Tlv } from '../wire/tlv.ts';
import type { Flooding } from './extras/descriptions/flooding.ts';
import { Probing } from './extras/probing.ts';
import type { ReceivedDatagram } from './io.ts';
import { NeighbourAcquisition } from './neighbours/acquisition.ts';
import { Hellos } from './neighbours/hellos.ts';
import { Admission } from './packets/admission.ts';
import { Authenticator } from './packets/authentication.ts';
import { Sender } from './packets/sender.ts';
import type { RouteAcquisition } from './routes/acquisition.ts';
import { receiveSeqnoRequest } from './routes/seqno-requests.ts';
import type { InterfaceSpec } from './settings.ts';
import type { Interface, Neighbour } from './tables/neighbours.ts';
import type { Node } from './tables/node.ts';
import { Deliveries } from './updates/acknowledgments.ts';
import { PeriodicUpdates } from './updates/periodic.ts';
import { TriggeredUpdates } from './updates/triggered.ts';
import { reply, retractHidden } from './updates/triggers.ts';

/** The procedures that run on one interface, and which of them takes each TLV. */
export class Link {
  readonly admission: Admission;
  readonly hellos: Hellos;
  readonly neighbours: NeighbourAcquisition;
  readonly probing: Probing;
  private readonly sender: Sender;
  private readonly deliveries: Deliveries;
  private readonly triggered: TriggeredUpdates;
  private readonly dumps: PeriodicUpdates;

  constructor(
    private readonly node: Node,
    readonly iface: Interface,
    private readonly routes: RouteAcquisition,
    private readonly flooding: Flooding,
    helloSeqno: number | undefined,
  ) {
    const authenticator = new Authenticator(node.primitives);
    this.sender = new Sender(node, iface, authenticator);
    this.admission = new Admission(node, iface, authenticator, this.sender);
    this.deliveries = new Deliveries(node, iface, this.sender);
    this.triggered = new TriggeredUpdates(node, iface, this.sender, this.deliveries);
    this.dumps = new PeriodicUpdates(node, iface, this.sender, this.deliveries);
    this.hellos = new Hellos(node, iface, this.sender, helloSeqno);
    this.probing = new Probing(node, iface, this.sender.pacer, (one) => this.neighbours.updateCost(one));
    this.neighbours = new NeighbourAcquisition(node, iface, this.hellos, this.dumps, this.probing, routes);
  }

  receive(datagram: ReceivedDatagram): void {
    const admitted = this.admission.admit(datagram);
    if (!admitted) return;
    const { tlvs, authentication } = admitted;
    const others = tlvs.filter((tlv) => tlv.type !== 'update');
    const neighbour = this.neighbours.senderOf(datagram.source, others, tlvs.length > 0);
    if (!neighbour) return;
    neighbour.authenticated = authentication === 'accepted' || authentication === 'fresh';
    neighbour.unexpectedMac = authentication === undefined && readMacs(datagram.bytes).length > 0;
    // What it sent before it answered our challenge was dropped.
    if (authentication === 'fresh') this.neighbours.resynchronise();
    // These come first, so that the updates beside them meet the link's new cost.
    this.probing.receive(neighbour, others, tlvs.length - others.length);
    this.neighbours.receive(neighbour, others);
    for (const tlv of tlvs) this.handle(neighbour, tlv);
  }

  /** Returns when the next one is due. */
  runTimers(probeRound: boolean): number {
    const deadline = this.neighbours.runTimers();
    this.deliveries.runTimer();
    return Math.min(deadline, this.probing.run(probeRound));
  }

  /** Sends what waits, the most urgent first. Returns when to go on. */
  send(): number {
    return Math.min(
      this.hellos.send(),
      this.sender.sendQueued(),
      this.probing.keepAlive(this.sendEmpty),
      this.triggered.send(),
      this.dumps.send(),
      this.flooding.send(this.iface, this.sender),
      this.deliveries.timer.at,
    );
  }

  /** New settings, MTU or IPv4 address on a link whose neighbours stay. */
  change(spec: InterfaceSpec): void {
    const { node, iface } = this;
    if (JSON.stringify(spec) === JSON.stringify(iface.spec)) return;
    retractHidden(node, [iface], () => node.interfaces.change(iface, spec));
    // The Hello, IHUs and dump that follow at once also carry any longer intervals (RFC 8966 §3.4.1).
    this.neighbours.resynchronise();
    this.hellos.restartTimers();
    this.dumps.restartTimer();
    for (const neighbour of iface.neighbours.values()) this.neighbours.updateCost(neighbour);
  }

  close(): void {
    this.node.interfaces.remove(this.iface);
    for (const neighbour of this.iface.neighbours.values()) this.neighbours.flush(neighbour);
    this.node.holds.confirm(this.iface);
  }

  private readonly sendEmpty = (): void =>
    this.sender.transmit(this.node.settings.group, this.sender.newPacket());

  private handle(neighbour: Neighbour, tlv: Tlv): void {
    const { node } = this;
    switch (tlv.type) {
      case 'update':
        node.counters.updatesReceived++;
        return this.routes.receiveUpdate(neighbour, tlv);
      case 'retraction':
        node.counters.updatesReceived++;
        return this.routes.receiveRetraction(neighbour, tlv.key);
      case 'route-request':
        if (tlv.key !== undefined) return reply(node, this.iface, tlv.key);
        // The asker may have restarted, and cannot use the dump before it has a Hello and an IHU.
        this.hellos.greet(1);
        this.flooding.dump(this.iface);
        return this.dumps.request();
      case 'seqno-request':
        return receiveSeqnoRequest(node, neighbour, tlv);
      case 'ack-request':
        return neighbour.signal(node, { type: 'ack', opaque: tlv.opaque });
      case 'ack':
        return this.deliveries.receiveAck(neighbour, tlv.opaque);
      case 'description':
        return this.flooding.receive(neighbour, tlv);
      default:
    }
  }
}
