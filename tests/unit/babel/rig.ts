import type { Datagram, RouterEvent } from '../../../src/babel/io.ts';
import { Router, type RouterOptions } from '../../../src/babel/router.ts';
import {
  WIRED,
  type InterfaceSettings,
  type InterfaceSpec,
  type RouterSettings,
} from '../../../src/babel/settings.ts';
import { formatAddress, toAddress, type Address } from '../../../src/ip/address.ts';
import { formatRouteKey, toRouteKey } from '../../../src/ip/route-key.ts';
import { decodePacket } from '../../../src/wire/decode.ts';
import { PacketWriter } from '../../../src/wire/encode.ts';
import { parseRouterId, type RouterId } from '../../../src/wire/router-id.ts';
import type { Tlv } from '../../../src/wire/tlv.ts';
import { Clock } from '../../sim/clock.ts';
import { primitivesFrom, seeded } from '../../sim/random.ts';
import { SETTINGS } from '../../sim/sim-router.ts';

export const id = (last: number) => parseRouterId(`2:0:0:0:0:0:0:${last.toString(16)}`) as RouterId;
export const OWN_ID = id(0xaa);
export const ORIGIN = id(1);
export const ROUTE = '2001:db8:d::/48 from 2001:db8:5::/48';
export const MULTICAST = 'ff02::1:6';

type Sent<T> = Extract<Tlv, { type: T }> & { time: number; ifname: string; to: string; route: string };

/** A scripted neighbour. Unless told otherwise it sends Hellos and IHUs, and answers Acknowledgment Requests. */
export class Peer {
  helloSeqno = 100;
  speaking = true;
  acknowledging = true;
  rxcost = 96;
  readonly address: Address;

  constructor(
    readonly rig: Rig,
    readonly ifname: string,
    readonly name: string,
  ) {
    this.address = toAddress(name);
  }

  send(...tlvs: Tlv[]) {
    const writer = new PacketWriter(this.address);
    for (const tlv of tlvs) writer.add(tlv);
    this.rig.receive({ ifname: this.ifname, source: this.address, bytes: writer.finish() });
  }

  hello(interval = 400, unicast = false) {
    this.send({ type: 'hello', unicast, seqno: this.helloSeqno++ & 0xffff, interval, timestamp: undefined });
  }

  ihu(rxcost = this.rxcost) {
    this.send({ type: 'ihu', rxcost, interval: 1200, address: undefined, echo: undefined });
  }

  update(metric: number, { route = ROUTE, seqno = 10, routerId = ORIGIN, interval = 60_000 } = {}) {
    this.send({
      type: 'update',
      key: toRouteKey(route),
      routerId,
      seqno,
      metric,
      interval,
      nextHop: this.address,
    });
  }

  retract(route = ROUTE) {
    this.send({ type: 'retraction', key: toRouteKey(route) });
  }

  requestSeqno(seqno: number, { routerId = ORIGIN, hopCount = 10 } = {}) {
    this.send({ type: 'seqno-request', key: toRouteKey(ROUTE), routerId, seqno, hopCount });
  }

  get view() {
    return this.rig.router
      .neighbours()
      .find(({ ifname, address }) => ifname === this.ifname && address === this.address);
  }
}

/** One real router among scripted neighbours, with a record of all that it sends. */
export class Rig {
  readonly clock = new Clock();
  readonly router: Router;
  readonly peers: Peer[] = [];
  readonly events: RouterEvent[] = [];
  packets: (Datagram & { time: number; tlvs: readonly Tlv[] })[] = [];
  /** Polls since `forget` that changed the state to be saved. */
  saves = 0;
  /** The gateway or 'unreachable', by route. */
  readonly fib = new Map<string, string>();
  private readonly specs = new Map<string, InterfaceSpec>();
  private wakeAt = Infinity;

  constructor(
    private readonly link: Partial<InterfaceSettings> = {},
    settings: Partial<RouterSettings> = {},
    options: Partial<RouterOptions> = {},
  ) {
    const memory = { routerId: OWN_ID, seqno: 500, helloSeqnos: {}, sources: [] };
    const primitives = primitivesFrom(seeded(1));
    this.router = new Router(
      { settings: { ...SETTINGS, ...settings }, primitives, memory, warm: false, ...options },
      this.now,
    );
  }

  get now() {
    return this.clock.now;
  }

  setInterface(name: string, link: Partial<InterfaceSettings> = {}, changes: Partial<InterfaceSpec> = {}) {
    const known = this.specs.get(name) ?? {
      name,
      ifindex: this.specs.size + 1,
      mtu: 1500,
      linkLocal: toAddress('fe80::aa'),
    };
    const spec = { ...known, ...changes, settings: { ...WIRED, ...this.link, ...link } };
    this.specs.set(name, spec);
    this.router.setInterface(spec, this.now);
    this.poll();
  }

  /** A neighbour that says nothing by itself. */
  stranger(ifname = `eth${this.specs.size}`) {
    if (!this.specs.has(ifname)) this.setInterface(ifname);
    const peer = new Peer(this, ifname, `fe80::${this.peers.length + 1}`);
    this.peers.push(peer);
    return peer;
  }

  /** An established neighbour, on an interface of its own unless one is named. */
  peer(ifname?: string) {
    const peer = this.stranger(ifname);
    const speak = () => {
      if (peer.speaking) {
        peer.hello();
        peer.ihu();
      } else {
        peer.helloSeqno++;
      }
      this.clock.at(this.now + 4000, speak);
    };
    speak();
    this.run(500);
    this.forget();
    return peer;
  }

  receive(datagram: {
    ifname: string;
    source: Address;
    bytes: Uint8Array;
    destination?: Address;
    sourcePort?: number;
  }) {
    this.router.receive({ destination: SETTINGS.group, sourcePort: SETTINGS.port, ...datagram }, this.now);
    this.poll();
  }

  announce(route = ROUTE, metric = 0) {
    this.router.announce(toRouteKey(route), metric, this.now);
    this.poll();
  }

  run(duration: number) {
    this.poll();
    this.clock.run(duration);
  }

  forget() {
    this.packets = [];
    this.saves = 0;
  }

  /** The TLVs of one type sent since `forget`, on one peer's interface or on all. */
  sent<T extends Tlv['type']>(type: T, on?: Peer): Sent<T>[] {
    return this.packets
      .filter(({ ifname }) => !on || ifname === on.ifname)
      .flatMap(({ tlvs, time, ifname, destination }) =>
        tlvs
          .filter((tlv) => tlv.type === type)
          .map((tlv) => {
            const route = 'key' in tlv && tlv.key !== undefined ? formatRouteKey(tlv.key) : '*';
            return { ...tlv, time, ifname, to: formatAddress(destination), route } as Sent<T>;
          }),
      );
  }

  /** What became of the route from one peer. */
  route(peer: Peer, route = ROUTE) {
    return this.router.routesFor(toRouteKey(route)).find(({ neighbour }) => neighbour === peer.address);
  }

  poll() {
    const { changes, datagrams, events, memory, deadline } = this.router.poll(this.now);
    if (memory !== 'same') this.saves++;
    this.events.push(...events);
    for (const { key, forwarding } of changes) {
      if (!forwarding) this.fib.delete(formatRouteKey(key));
      else
        this.fib.set(
          formatRouteKey(key),
          forwarding.type === 'unicast' ? formatAddress(forwarding.gateway as Address) : 'unreachable',
        );
    }
    for (const datagram of datagrams) this.deliver(datagram);
    if (deadline >= this.wakeAt) return;
    this.wakeAt = deadline;
    this.clock.at(deadline, () => {
      if (this.wakeAt !== deadline) return;
      this.wakeAt = Infinity;
      this.poll();
    });
  }

  private deliver(datagram: Datagram) {
    const tlvs = decodePacket(datagram.bytes, datagram.source)?.tlvs ?? [];
    this.packets.push({ ...datagram, time: this.now, tlvs });
    const request = tlvs.find((tlv) => tlv.type === 'ack-request');
    for (const peer of request ? this.peers : []) {
      const reached =
        peer.ifname === datagram.ifname && [SETTINGS.group, peer.address].includes(datagram.destination);
      if (reached && peer.speaking && peer.acknowledging)
        this.clock.at(this.now + 1, () => peer.send({ type: 'ack', opaque: request?.opaque ?? 0 }));
    }
  }
}

/** The usual case: a route learned from `upstream` with metric 100, and advertised to `downstream` as 196. */
export function withRoute(link: Partial<InterfaceSettings> = {}, settings: Partial<RouterSettings> = {}) {
  const rig = new Rig(link, settings);
  const [upstream, other, downstream] = [rig.peer(), rig.peer(), rig.peer()];
  upstream.update(100);
  rig.run(100);
  rig.forget();
  return { rig, upstream, other, downstream };
}

export const gaps = (items: readonly { time: number }[]) =>
  items.slice(1).map(({ time }, index) => time - items[index].time);

export const manyRoutes = (count: number) =>
  Array.from(
    { length: count },
    (_, index) => `2001:db8:${(index + 1).toString(16)}::/48 from 2001:db8:6::/48`,
  );

export function announceAll(rig: Rig, routes: string[]) {
  for (const route of routes) rig.router.announce(toRouteKey(route), 0, rig.now);
}

/** The next process of a router that left its routes in the kernel. */
export const restarted = (rig: Rig) =>
  new Rig({}, {}, { warm: true, memory: JSON.parse(JSON.stringify(rig.router.memory())) });
