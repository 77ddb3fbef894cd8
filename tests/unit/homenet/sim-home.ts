import { readFileSync } from 'node:fs';
import { WIRED } from '../../../src/babel/settings.ts';
import type { Config } from '../../../src/config/config.ts';
import { loadConfig } from '../../../src/config/load.ts';
import type { KernelAddress, KernelEvent, KernelLink, KernelRoute } from '../../../src/fib/kernel-state.ts';
import { HomenetCore, type Plan } from '../../../src/homenet/homenet.ts';
import type { AddressOperation } from '../../../src/homenet/addresses.ts';
import { formatMemory, lastingPart, NO_MEMORY, parseMemory } from '../../../src/homenet/memory.ts';
import { formatAddress, toAddress } from '../../../src/ip/address.ts';
import { formatRouteKey, toRouteKey, type RouteKey } from '../../../src/ip/route-key.ts';
import { formatRouters, parseRouters } from '../../../src/homenet/routers/memory.ts';
import { parseDump } from '../../../src/openwrt/dump.ts';
import { parseRouterId } from '../../../src/wire/router-id.ts';
import { Network } from '../../sim/network.ts';
import type { SimRouter } from '../../sim/sim-router.ts';
import { SimProbes } from './sim-probes.ts';

export function fixture(name: string, file: string) {
  return readFileSync(new URL(`../../fixtures/netifd/${name}/${file}`, import.meta.url), 'utf8');
}

/** `uci('uplink ifname=wan +track_ip=192.0.2.1')`: a section for each string; `+` marks a list. */
export function uci(...sections: string[]) {
  const option = (word: string) =>
    word.replace(
      /^(\+?)(\w+)=(.*)/,
      (_, list, name, value) => `\t${list ? 'list' : 'option'} ${name} '${value}'\n`,
    );
  return sections
    .map((text) => text.split(' '))
    .map(([type, ...words]) => `config ${type}\n${words.map(option).join('')}`)
    .join('\n');
}

const field = (line: string, name: string) => new RegExp(`\\b${name} (\\S+)`).exec(line)?.[1];

interface StoredAddress extends KernelAddress {
  setAt: number;
}

/** The Homenet core beside a real Babel core, with a make-believe kernel, netifd and probes in virtual time. */
export class SimHome {
  core!: HomenetCore;
  plan!: Plan;
  config!: Config;
  readonly log: string[] = [];
  readonly writes: AddressOperation[] = [];
  readonly probes: SimProbes;
  /** Probe ids, such as `wan IPv6`, that get no answer. */
  readonly silent: Set<string>;
  /** As if marks kept open connections on their uplink. */
  holdsConnections = false;
  refuseWrites = false;
  saved = formatMemory(NO_MEMORY, 'boot');
  /** False stands for a router that only routes, as babeld and sadrd 0.1.0 do. */
  describes = false;
  savedRouters = '';
  private running = false;
  private sections: string[] = [];
  private dump: string | undefined;
  private readonly links = new Map<string, KernelLink>();
  private readonly addresses = new Map<string, StoredAddress>();
  private readonly routes = new Map<string, KernelRoute>();
  private wakeAt = Infinity;

  constructor(readonly router: SimRouter) {
    this.probes = new SimProbes(router.net, () => this.wake());
    this.silent = this.probes.silent;
    router.routerId = parseRouterId(`02:00:00:00:00:${router.net.routers.indexOf(router) + 10}`);
    for (const method of ['set', 'delete'] as const) {
      const original = router.fib[method].bind(router.fib) as (...args: unknown[]) => never;
      router.fib[method] = (key: RouteKey, ...rest: unknown[]) => {
        if (this.running && this.core.routeChanged(key)) this.wake();
        return original(key, ...rest);
      };
    }
    const record = router.events.push.bind(router.events);
    router.events.push = (...events) => {
      if (this.running && events.some(({ type }) => type === 'description')) this.wake();
      return record(...events);
    };
    router.onTouched = (key) => this.running && this.core.routeChanged(key) && this.wake();
    this.link('lo', { loopback: true });
  }

  private get now() {
    return this.router.net.clock.now;
  }

  run(duration: number) {
    this.router.net.run(duration);
  }

  link(name: string, changes: Partial<KernelLink> = {}) {
    const fresh = {
      name,
      ifindex: this.links.size + 100,
      up: true,
      carrier: true,
      loopback: false,
      pointToPoint: false,
      mtu: 1500,
    };
    const link = { ...fresh, ...this.links.get(name), ...changes };
    this.links.set(name, link);
    this.tell({ type: 'link', present: true, link });
    return link.ifindex;
  }

  private index(name: string) {
    return this.links.get(name)?.ifindex ?? this.link(name);
  }

  /** In the words of `ip address`: `ADDRESS/LENGTH dev NAME [preferred_lft N] [valid_lft N] [noprefixroute]`. */
  address(line: string, present = true) {
    const [text, length = '32'] = line.split(' ')[0].split('/');
    const seconds = (name: string) => parseInt(field(line, name) ?? '');
    const [preferred, valid] = [seconds('preferred_lft'), seconds('valid_lft')].map((n) =>
      isNaN(n) ? Infinity : n,
    );
    const ifindex = this.index(field(line, 'dev') ?? '');
    const flags = { tentative: line.includes('tentative'), noPrefixRoute: line.includes('noprefixroute') };
    this.store(
      { ifindex, address: toAddress(text), length: Number(length), preferred, valid, ...flags },
      present,
    );
  }

  private store(address: KernelAddress, present: boolean) {
    const id = `${address.ifindex} ${address.address}`;
    const stored = { ...address, setAt: this.now };
    if (present) this.addresses.set(id, stored);
    else this.addresses.delete(id);
    this.tell({ type: 'address', present, address: { ...address } });
    if (!present || address.valid === Infinity) return;
    this.router.net.clock.at(this.now + address.valid * 1000, () => {
      if (this.addresses.get(id) === stored) this.store(address, false);
    });
  }

  private aged({ setAt, ...address }: StoredAddress): KernelAddress {
    const left = (seconds: number) => Math.max(0, seconds - Math.floor((this.now - setAt) / 1000));
    return { ...address, preferred: left(address.preferred), valid: left(address.valid) };
  }

  /** A line of `ip route`. `default` takes the family of the line's other addresses, or else `family`. */
  route(line: string, present = true, family = line.includes(':') ? 6 : 4) {
    const words = line.split(' ');
    const type = words[0] === 'unreachable' ? 'unreachable' : 'unicast';
    const destination = words[type === 'unicast' ? 0 : 1].replace(
      'default',
      family === 6 ? '::/0' : '0.0.0.0/0',
    );
    const [from, via, dev, src] = ['from', 'via', 'dev', 'src'].map((name) => field(line, name));
    const route: KernelRoute = {
      key: toRouteKey(from ? `${destination} from ${from}` : destination),
      type,
      table: Number(field(line, 'table') ?? 254),
      metric: Number(field(line, 'metric') ?? 0),
      protocol: { babel: 42, ra: 9, dhcp: 16 }[field(line, 'proto') ?? ''] ?? 4,
      ifindex: dev === undefined ? undefined : this.index(dev),
      gateway: via === undefined ? undefined : toAddress(via),
      prefSrc: src === undefined ? undefined : toAddress(src),
    };
    if (present) this.routes.set(JSON.stringify(route), route);
    else this.routes.delete(JSON.stringify(route));
    this.tell({ type: 'route', present, route });
  }

  /** Addresses, which start with a digit or `f` and have no `via`, and routes. */
  has(...lines: string[]) {
    for (const line of lines) this[/^(default|unreachable)| via /.test(line) ? 'route' : 'address'](line);
    return this;
  }

  netifd(dump: string | object[]) {
    this.dump = typeof dump === 'string' ? dump : JSON.stringify({ interface: dump });
    if (!this.running) return this;
    this.core.system.netifd = parseDump(this.dump, this.now);
    this.wake();
    return this;
  }

  /** Takes on the whole state of a real router. */
  capture(name: string) {
    for (const route of this.routes.values()) this.tell({ type: 'route', present: false, route });
    this.routes.clear();
    const gone = new Map(this.addresses);
    for (const block of fixture(name, 'ip-addr.txt')
      .split(/^\d+: /m)
      .slice(1)) {
      const device = block.split(/[@:]/)[0];
      this.link(device, { up: /[<,]UP[,>]/.test(block), carrier: block.includes('LOWER_UP') });
      for (const [, address, flags, lifetimes] of block.matchAll(/inet6? (\S+)(.*)\n(.*)/g)) {
        this.address(`${address} dev ${device} ${flags.replace('tentative', '')} ${lifetimes}`);
      }
    }
    for (const [id, old] of gone) if (this.addresses.get(id) === old) this.store(old, false);
    for (const family of [4, 6]) {
      for (const line of fixture(name, `ip${family}-route.txt`).split('\n'))
        if (line) this.route(line, true, family);
    }
    return this.netifd(fixture(name, 'dump.json'));
  }

  /** Starts, or reloads. */
  configure(...sections: string[]) {
    this.sections = sections;
    const text = new TextEncoder().encode(uci(...sections));
    const { config, errors } = loadConfig('sadrd', text, { read: () => undefined, list: () => [] });
    if (!config) throw new Error(JSON.stringify(errors));
    this.config = config;
    if (!this.running) this.boot();
    if (this.core.configure(config) || !this.running) {
      const addresses = [...this.addresses.values()].map((address) => this.aged(address));
      this.core.system.load(
        { links: [...this.links.values()], addresses, routes: [...this.routes.values()], rules: [] },
        this.now,
      );
    }
    this.running = true;
    this.wake();
    this.run(0);
    return this;
  }

  private boot() {
    const { router } = this;
    for (const { spec } of router.ports) this.link(spec.name, { ifindex: spec.ifindex });
    router.originated.clear();
    router.start();
    const babel = {
      routerId: () => router.routerId as never,
      routesFor: (key: RouteKey) => router.core?.routesFor(key) ?? [],
      keptUntil: (key: RouteKey) => router.core?.keptUntil(key) ?? 0,
      reaches: (device: string) =>
        router.core?.neighbours().some(({ ifname, cost }) => ifname === device && cost < 0xffff) ?? false,
      speaksBabel: (device: string) => router.ports.some(({ spec }) => spec.name === device),
    };
    const routers = this.savedRouters ? parseRouters(this.savedRouters, this.now, this.now) : [];
    this.core = new HomenetCore(babel, parseMemory(this.saved, 'boot'), this.now, routers);
    this.core.system.hostName = router.name;
    if (this.dump) this.core.system.netifd = parseDump(this.dump, this.now);
  }

  start() {
    return this.configure(...this.sections);
  }

  crash() {
    this.router.crash();
    this.halt();
  }

  stop() {
    this.apply(this.core.release(this.now));
    this.saved = formatMemory(lastingPart(this.core.memory()), 'boot');
    this.halt();
    this.router.stop();
  }

  private halt() {
    this.running = false;
    this.probes.set([]);
  }

  private tell(event: KernelEvent) {
    if (this.running && this.core.system.handle(event, this.now)) this.wake();
  }

  private wake(time = this.now) {
    if (time >= this.wakeAt) return;
    this.wakeAt = time;
    this.router.net.clock.at(time, () => {
      if (this.wakeAt !== time) return;
      this.wakeAt = Infinity;
      if (this.running) this.poll();
    });
  }

  private poll() {
    const { router } = this;
    this.core.setHoldsConnections(this.holdsConnections);
    this.core.descriptions = router.core?.descriptions() ?? [];
    const plan = (this.plan = this.core.poll(this.now));
    this.saved = formatMemory(this.core.memory(), 'boot');
    this.savedRouters = formatRouters(this.core.routers.all(), this.now, this.now);
    if (plan.description && this.describes) {
      router.core?.describe(plan.description, this.now);
      router.poll();
    }
    this.log.push(...plan.logLines.map(({ message }) => message));
    for (const key of router.originated.keys())
      if ((plan.announcements.get(key) ?? 0xffff) === 0xffff) router.withdraw(key);
    for (const [key, metric] of plan.announcements) {
      if (metric !== 0xffff && router.originated.get(key) !== metric) router.announce(key, metric);
    }
    this.apply(plan.operations);
    this.probes.set(plan.probes, this.core.judge);
    this.wake(plan.deadline);
  }

  private apply(operations: readonly AddressOperation[]) {
    for (const operation of operations) {
      this.writes.push(operation);
      if (!this.refuseWrites) this.store(operation.address, operation.type === 'set-address');
      this.core.addresses.answered(operation, this.refuseWrites, this.now);
      this.wake();
    }
  }

  /** Sorted, with the metric where it is not 0. */
  announced() {
    return [...this.router.originated]
      .map(([key, metric]) => formatRouteKey(key) + (metric ? ` metric ${metric}` : ''))
      .sort();
  }

  defaults() {
    return this.announced().filter((line) => /^(::|0.0.0.0)\/0/.test(line));
  }

  /** The kernel routes that the core wants, sorted. */
  steering() {
    const device = (ifindex: number) =>
      [...this.links.values()].find((link) => link.ifindex === ifindex)?.name;
    return [...this.plan.routes]
      .map(
        ([key, hop]) =>
          `${formatRouteKey(key)} ${hop.type === 'unicast' ? `dev ${device(hop.ifindex)}` : hop.type}`,
      )
      .sort();
  }

  /** A device's IPv6 addresses as the kernel has them now. */
  addressesOn(device: string) {
    const all = [...this.addresses.values()].filter(
      ({ ifindex, address }) => ifindex === this.index(device) && address.length === 16,
    );
    return Object.fromEntries(all.map((held) => [formatAddress(held.address), this.aged(held)]));
  }

  /** The same, as sorted text, without link-local ones. */
  shown(device: string) {
    return Object.entries(this.addressesOn(device))
      .filter(([address]) => !address.startsWith('fe80'))
      .map(([address, { preferred }]) => (preferred === 0 ? `${address} deprecated` : address))
      .sort();
  }

  dismiss(name: string) {
    const dismissed = this.core.dismiss(name, this.now);
    this.poll();
    return dismissed;
  }

  report() {
    return this.core.report(this.now);
  }

  problems() {
    return this.core.problems().map(({ code }) => code);
  }
}

/** Routers from chains such as 'a - inner - b'. Each starts when it is first configured. */
export function simulateHome(topology: string, seed = 1) {
  const net = new Network(seed);
  // Hours pass in these tests, and no link fails silently.
  const settings = { ...WIRED, probeInterval: 0 };
  for (const chain of topology.split(',')) {
    const routers = chain.split('-').map((name) => net.router(name.trim()));
    for (let index = 1; index < routers.length; index++)
      net.connect(routers.slice(index - 1, index + 1), { settings });
  }
  const homes = Object.fromEntries(net.routers.map((router) => [router.name, new SimHome(router)]));
  return { ...homes, net } as Record<string, SimHome> & { net: Network };
}

/** An edge router without netifd: `wan` has a plain default in each family. */
export function plainEdge(home: SimHome, isp: 'a' | 'b', device = 'wan', metric = 0) {
  const ipv4 = isp === 'a' ? '198.51.100' : '203.0.113';
  return home.has(
    `${ipv4}.2/24 dev ${device}`,
    `2001:db8:ff${isp}::2/64 dev ${device}`,
    `default via ${ipv4}.1 dev ${device} metric ${metric}`,
    `default via fe80::${isp} dev ${device} metric ${512 + metric}`,
  );
}

export const TRACK = '+track_ip=2001:db8:ffff::1 +track_ip=192.0.2.254';
