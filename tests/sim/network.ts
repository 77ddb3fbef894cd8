import type { Datagram } from '../../src/babel/io.ts';
import { WIRED, type InterfaceSettings } from '../../src/babel/settings.ts';
import { isMulticast, toAddress } from '../../src/ip/address.ts';
import { formatRouteKey, type RouteKey } from '../../src/ip/route-key.ts';
import { Clock } from './clock.ts';
import { seeded } from './random.ts';
import { SimRouter, type Port } from './sim-router.ts';

export interface LinkOptions {
  settings?: InterfaceSettings;
  loss?: number;
  delay?: number;
  /** A random extra delay of up to this much, which reorders packets. */
  jitter?: number;
  /** Give the ports IPv4 addresses; without them IPv4 goes over IPv6 next hops. */
  ipv4?: boolean;
}

export class Link {
  readonly ports: Port[] = [];
  carrier = true;
  /** Drops everything while the carrier stays. */
  silent = false;
  /** The router whose packets are all lost. */
  mute: SimRouter | undefined;
  loss: number;
  delay: number;
  jitter: number;
  packets = 0;
  bytes = 0;

  constructor({ loss = 0, delay = 0.2, jitter = 0 }: LinkOptions) {
    this.loss = loss;
    this.delay = delay;
    this.jitter = jitter;
  }

  get passes() {
    return this.carrier && !this.silent;
  }

  setCarrier(carrier: boolean) {
    this.carrier = carrier;
    for (const port of this.ports) port.router.sync(port);
  }

  /** Changes the settings at one end, or at all. */
  configure(changes: Partial<InterfaceSettings>, router?: SimRouter) {
    for (const port of this.ports) {
      if (router && port.router !== router) continue;
      port.spec = { ...port.spec, settings: { ...port.spec.settings, ...changes } };
      port.router.sync(port);
    }
  }
}

/** Routers and links in virtual time. It throws as soon as a key with one originator has a forwarding loop. */
export class Network {
  readonly clock = new Clock();
  readonly rng;
  readonly routers: SimRouter[] = [];
  readonly links: Link[] = [];
  keepEvents = true;
  /** Sees every packet that is sent. */
  tap: ((port: Port, datagram: Datagram) => void) | undefined;
  private readonly originators = new Map<RouteKey, Set<SimRouter>>();
  private portCount = 0;

  constructor(readonly seed = 1) {
    this.rng = seeded(seed);
  }

  router(name: string) {
    const known = this.routers.find((router) => router.name === name);
    return known ?? this.routers[this.routers.push(new SimRouter(name, this)) - 1];
  }

  connect(routers: readonly SimRouter[], options: LinkOptions = {}) {
    const link = new Link(options);
    this.links.push(link);
    for (const router of routers) {
      const number = ++this.portCount;
      const spec = {
        name: `eth${router.ports.length}`,
        ifindex: router.ports.length + 1,
        mtu: 1500,
        linkLocal: toAddress(`fe80::${number.toString(16)}`),
        ...(options.ipv4 && { ipv4: toAddress(`192.0.2.${link.ports.length + 1}`) }),
        settings: options.settings ?? WIRED,
      };
      const port = { router, link, spec };
      link.ports.push(port);
      router.ports.push(port);
      router.sync(port);
    }
    return link;
  }

  link(a: SimRouter, b: SimRouter) {
    const port = a.ports.find(({ link }) => link.ports.some(({ router }) => router === b));
    if (!port) throw new Error(`no link joins ${a.name} and ${b.name}`);
    return port.link;
  }

  run(duration: number) {
    this.clock.run(duration);
  }

  /** Long enough for every default timer but the source table's. */
  settle() {
    this.run(90_000);
  }

  /** How long it takes until `condition` holds; throws if that is more than `limit`. */
  timeUntil(condition: () => unknown, limit = 120_000) {
    const start = this.clock.now;
    if (!this.clock.run(limit, () => Boolean(condition())))
      throw new Error(`not within ${limit} ms: ${condition}`);
    return this.clock.now - start;
  }

  transmit(from: Port, datagram: Datagram) {
    const { link } = from;
    link.packets++;
    link.bytes += datagram.bytes.length;
    this.tap?.(from, datagram);
    if (!link.passes || link.mute === from.router) return;
    for (const to of link.ports) {
      const addressed = isMulticast(datagram.destination) || datagram.destination === to.spec.linkLocal;
      if (to === from || !addressed || this.rng.random() < link.loss) continue;
      this.clock.at(this.clock.now + link.delay + this.rng.random() * link.jitter, () => {
        if (link.passes) to.router.receive(to, datagram);
      });
    }
  }

  noteOriginator(key: RouteKey, router: SimRouter) {
    this.originators.set(key, (this.originators.get(key) ?? new Set()).add(router));
  }

  /** A new loop must pass through the router whose entry just changed, so this check misses none. */
  checkLoop(start: SimRouter, key: RouteKey) {
    if (this.originators.get(key)?.size !== 1) return;
    const path = [start];
    for (let next = start.nextHop(key); next; next = next.router.nextHop(key)) {
      if (path.includes(next.router)) {
        // An originator that came back with a new router-id is two originators to Babel (RFC 8966 §2.7).
        const routerIds = path
          .slice(path.indexOf(next.router))
          .flatMap((router) => router.selected(key)?.routerId ?? []);
        if (new Set(routerIds).size > 1) return;
        const names = [...path, next.router].map(({ name }) => name).join(' > ');
        throw new Error(`seed ${this.seed}, ${this.clock.now} ms: loop for ${formatRouteKey(key)}: ${names}`);
      }
      path.push(next.router);
    }
  }
}

/** Starts routers from chains such as 'a - b - c, b - d'. The result has a property for each, and `net`. */
export function simulate(topology: string, options: LinkOptions & { seed?: number } = {}) {
  const net = new Network(options.seed);
  for (const chain of topology.split(',')) {
    const routers = chain.split('-').map((name) => net.router(name.trim()));
    for (let index = 1; index < routers.length; index++)
      net.connect(routers.slice(index - 1, index + 1), options);
  }
  for (const router of net.routers) router.start();
  const byName = Object.fromEntries(net.routers.map((router) => [router.name, router]));
  return { ...byName, net } as Record<string, SimRouter> & { net: Network };
}
