import type { Datagram, RouterEvent, RouterMemory } from '../../src/babel/io.ts';
import { Router } from '../../src/babel/router.ts';
import {
  ALLOW_ALL,
  DEFAULT_LIMITS,
  type InterfaceSpec,
  type RouterSettings,
} from '../../src/babel/settings.ts';
import { toAddress } from '../../src/ip/address.ts';
import type { Forwarding } from '../../src/ip/forwarding.ts';
import { compareDestinationFirst, keyMatches, toRouteKey, type RouteKey } from '../../src/ip/route-key.ts';
import { bodyEnd, forEachTlv } from '../../src/wire/framing.ts';
import type { RouterId } from '../../src/wire/router-id.ts';
import type { Link, Network } from './network.ts';
import { primitivesFrom } from './random.ts';

export const SETTINGS: RouterSettings = {
  group: toAddress('ff02::1:6'),
  port: 6696,
  smoothingHalfLife: 4000,
  canInstallV4ViaV6: true,
  limits: DEFAULT_LIMITS,
  policy: ALLOW_ALL,
};

/** As long as the daemon keeps adopted routes that nobody confirmed. */
const GRACE = 30_000;

export interface Port {
  router: SimRouter;
  link: Link;
  spec: InterfaceSpec;
}

/** What a router without RFC 9079 sees: the same packet with a mandatory sub-TLV that it does not know. */
function withUnknownSubTlvs(packet: Uint8Array) {
  const bytes = packet.slice();
  const octets = (bits: number) => Math.ceil(bits / 8);
  forEachTlv(bytes, 4, bodyEnd(bytes) ?? 0, (type, start, end) => {
    const naturalSize = {
      8: 10 + octets(bytes[start + 2]) - bytes[start + 3],
      9: 2 + octets(bytes[start + 1]),
      10: 14 + octets(bytes[start + 1]),
    }[type];
    if (naturalSize !== undefined && start + naturalSize < end) bytes[start + naturalSize] = 0xfe;
  });
  return bytes;
}

/** The real core, with what the daemon and the kernel would do around it. */
export class SimRouter {
  core: Router | undefined;
  readonly ports: Port[] = [];
  readonly fib = new Map<RouteKey, Forwarding>();
  readonly originated = new Map<RouteKey, number>();
  readonly events: RouterEvent[] = [];
  settings = SETTINGS;
  routerId: RouterId | undefined;
  /** False for a router without the source-specific extension. */
  extended = true;
  private memory: RouterMemory | undefined;
  private adopted = new Set<RouteKey>();
  private wakeAt = Infinity;
  private pausedUntil = 0;
  onTouched: ((key: RouteKey) => void) | undefined;

  constructor(
    readonly name: string,
    readonly net: Network,
  ) {}

  private get now() {
    return this.net.clock.now;
  }

  /** Starts after `crash` with the kernel's routes and the saved state, and otherwise with what is left. */
  start(memory = this.memory) {
    const { settings, routerId } = this;
    const warm = this.crashed;
    const core = new Router(
      { settings, primitives: primitivesFrom(this.net.rng), routerId, memory, warm },
      this.now,
    );
    this.core = core;
    this.crashed = false;
    this.adopted = new Set(this.fib.keys());
    this.net.clock.at(this.now + GRACE, () => {
      if (this.core === core) for (const key of this.adopted) this.install(key, undefined);
    });
    for (const [key, metric] of this.originated) core.announce(key, metric, this.now);
    for (const port of this.ports) this.sync(port);
    this.wake(this.now);
  }

  private crashed = false;

  /** The process dies; the kernel goes on forwarding. */
  crash() {
    this.memory = this.core?.memory() ?? this.memory;
    this.core = undefined;
    this.crashed = true;
  }

  stop() {
    this.core?.stop(this.now);
    this.poll();
    this.memory = this.core?.memory() ?? this.memory;
    this.halt();
  }

  /** Everything is lost, and nobody is told. */
  powerOff() {
    this.memory = undefined;
    this.halt();
  }

  private halt() {
    this.core = undefined;
    this.crashed = false;
    this.fib.clear();
  }

  /** Like SIGSTOP: timers run first when it wakes, then the packets that waited. */
  pause(duration: number) {
    this.pausedUntil = this.now + duration;
    this.net.clock.at(this.pausedUntil, () => this.poll());
  }

  configure(changes: Partial<RouterSettings>) {
    this.settings = { ...this.settings, ...changes };
    this.core?.configure(this.settings, this.now);
    this.wake(this.now);
  }

  /** Tells the core the state of a port's link. */
  sync({ link, spec }: Port) {
    if (link.carrier) {
      this.core?.setInterface(spec, this.now);
    } else {
      this.core?.removeInterface(spec.name, this.now, false);
      for (const [key, hop] of this.fib)
        if (hop.type === 'unicast' && hop.ifindex === spec.ifindex) this.fib.delete(key);
      this.poll();
    }
    this.wake(this.now);
  }

  announce(route: string | RouteKey, metric = 0) {
    const key = asKey(route);
    this.originated.set(key, metric);
    this.net.noteOriginator(key, this);
    this.core?.announce(key, metric, this.now);
    this.wake(this.now);
  }

  withdraw(route: string | RouteKey) {
    this.originated.delete(asKey(route));
    this.core?.withdraw(asKey(route), this.now);
    this.wake(this.now);
  }

  receive(port: Port, datagram: Datagram) {
    if (this.now < this.pausedUntil) {
      this.net.clock.at(this.pausedUntil, () => this.receive(port, datagram));
      return;
    }
    const { source, destination } = datagram;
    const bytes = this.extended ? datagram.bytes : withUnknownSubTlvs(datagram.bytes);
    this.core?.receive(
      { ifname: port.spec.name, source, destination, bytes, sourcePort: SETTINGS.port },
      this.now,
    );
    this.poll();
  }

  selected(route: string | RouteKey) {
    return this.core?.routesFor(asKey(route)).find((view) => view.state === 'selected');
  }

  /** The port at the other end of this router's route for a key, if the link has one. */
  nextHop(key: RouteKey) {
    const hop = this.originated.has(key) ? undefined : this.fib.get(key);
    if (hop?.type !== 'unicast') return undefined;
    const { ports } = this.ports[hop.ifindex - 1].link;
    return ports.find(({ spec }) => spec.linkLocal === hop.gateway || spec.ipv4 === hop.gateway);
  }

  /** The routers that a packet visits; it ends with 'dropped' or 'loop' unless an originator takes it. */
  trace({ to, from }: { to: string; from: string }, path: string[] = []): string[] {
    if (path.includes(this.name)) return [...path, 'loop'];
    const [key] = [...this.originated.keys(), ...this.fib.keys()]
      .filter((candidate) => keyMatches(candidate, toAddress(to), toAddress(from)))
      .sort(compareDestinationFirst);
    const visited = [...path, this.name];
    if (this.originated.has(key)) return visited;
    const next = this.nextHop(key);
    return next?.link.passes ? next.router.trace({ to, from }, visited) : [...visited, 'dropped'];
  }

  private install(key: RouteKey, forwarding: Forwarding | undefined) {
    this.adopted.delete(key);
    if (forwarding) this.fib.set(key, forwarding);
    else this.fib.delete(key);
    this.net.checkLoop(this, key);
  }

  private wake(time: number) {
    if (time >= this.wakeAt) return;
    this.wakeAt = time;
    this.net.clock.at(time, () => {
      if (this.wakeAt !== time) return;
      this.wakeAt = Infinity;
      this.poll();
    });
  }

  poll() {
    if (!this.core || this.now < this.pausedUntil) return;
    const { changes, datagrams, events, touched, deadline } = this.core.poll(this.now);
    for (const { key, forwarding } of changes) this.install(key, forwarding);
    for (const key of touched) this.onTouched?.(key);
    if (this.net.keepEvents) this.events.push(...events);
    for (const datagram of datagrams) {
      const port = this.ports.find(({ spec }) => spec.name === datagram.ifname);
      if (port) this.net.transmit(port, datagram);
    }
    this.wake(deadline);
  }
}

function asKey(route: string | RouteKey) {
  // A key starts with its family as an octet, which no text does.
  return route.charCodeAt(0) <= 6 ? (route as RouteKey) : toRouteKey(route);
}
