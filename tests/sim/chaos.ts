import { TUNNEL, WIRED, WIRELESS } from '../../src/babel/settings.ts';
import { toRouteKey, type RouteKey } from '../../src/ip/route-key.ts';
import { parseRouterId } from '../../src/wire/router-id.ts';
import { Network } from './network.ts';
import { departuresFromShortestPaths } from './shortest-paths.ts';
import type { SimRouter } from './sim-router.ts';

export interface Chaos {
  seed: number;
  routers: number;
  faults: number;
  /** Routers that announce routes; each has a plain IPv6, a source-specific and an IPv4 one. */
  originators: number;
  /** The mean time between faults. */
  faultInterval: number;
}

/** A router that forgets its source table can loop with a neighbour that still uses it: see docs/security.md. */
const POWER_OFF = 60_000;

/** A ring with chords and a few shared segments, of every link type. */
function build(net: Network, count: number) {
  const { below, pick, random } = net.rng;
  const routers = Array.from({ length: count }, (_, index) => net.router(`r${index}`));
  const connect = (members: SimRouter[]) => {
    const base = pick([WIRED, WIRED, WIRED, WIRELESS, { ...TUNNEL, maxRttPenalty: 0 }]);
    const settings = {
      ...base,
      rxcost: base.linkQuality ? 256 : pick([96, 96, 50, 200]),
      unicast: random() < 0.1,
    };
    const unique = [...new Set(members)];
    if (unique.length > 1)
      net.connect(unique, { settings, ipv4: random() < 0.5, delay: 0.1 + below(5), jitter: below(4) });
  };
  routers.forEach((router, index) => connect([router, routers[(index + 1) % count]]));
  for (let chord = 0; chord < count / 3; chord++)
    connect(Array.from({ length: random() < 0.2 ? 4 : 2 }, () => pick(routers)));
  routers.forEach((router, index) => {
    if (random() < 0.3)
      router.routerId = parseRouterId(
        `2:0:0:0:0:1:${(index >> 8).toString(16)}:${(index & 255).toString(16)}`,
      );
  });
}

function originate(net: Network, count: number) {
  const routes: [SimRouter, RouteKey][] = [];
  net.routers.forEach((router, index) => {
    const originates = index % Math.floor(net.routers.length / count) === 0;
    router.extended = originates || net.rng.random() > 0.1;
    if (!originates) return;
    const texts = [`2001:db8:${index}::/48`, `::/0 from 2001:db8:${index}::/48`, `198.51.100.${index}/32`];
    routes.push(...texts.map((text) => [router, toRouteKey(text)] as [SimRouter, RouteKey]));
  });
  for (const [router, key] of routes) router.announce(key);
  return routes;
}

/** Each returns what is affected, how to mend it and after how long. */
function faultKinds(net: Network, routes: [SimRouter, RouteKey][]) {
  const { below, pick, random } = net.rng;
  const duration = () => pick([50, 500, 3000, 15_000, 70_000]) * random();
  const link = (harm: (target: Network['links'][number]) => () => void) => () => {
    const target = pick(net.links);
    return { target, begin: () => harm(target), duration: duration() };
  };
  const router = (harm: (target: SimRouter) => void, time: () => number) => () => {
    const target = pick(net.routers);
    const begin = () => {
      harm(target);
      return () => target.core ?? target.start();
    };
    return { target, begin, duration: time() };
  };
  return [
    link((target) => (target.setCarrier(false), () => target.setCarrier(true))),
    link((target) => ((target.silent = true), () => (target.silent = false))),
    link((target) => ((target.mute = pick(target.ports).router), () => (target.mute = undefined))),
    link((target) => ((target.loss = random() * 0.5), () => (target.loss = 0))),
    link((target) => ((target.jitter += 300), () => (target.jitter -= 300))),
    link(
      (target) => (
        target.configure({ rxcost: target.ports[0].spec.settings.linkQuality ? 256 : 30 + below(400) }),
        () => {}
      ),
    ),
    router((target) => target.crash(), duration),
    router(
      (target) => target.pause(duration()),
      () => 70_000,
    ),
    router(
      (target) => target.stop(),
      () => POWER_OFF,
    ),
    router(
      (target) => target.powerOff(),
      () => POWER_OFF,
    ),
    () => {
      const route = pick(routes);
      const [origin, key] = route;
      return {
        target: route,
        begin: () => (origin.withdraw(key), () => origin.announce(key, below(200))),
        duration: duration(),
      };
    },
  ];
}

/** Runs seeded faults, which throws at the first loop, then mends them all and waits for shortest paths. */
export function runChaos({ seed, routers, faults, originators, faultInterval }: Chaos) {
  const net = new Network(seed);
  net.keepEvents = false;
  build(net, routers);
  const routes = originate(net, originators);
  const keys = routes.map(([, key]) => key);
  for (const router of net.routers) router.start();

  const kinds = faultKinds(net, routes);
  const broken = new Set<unknown>();
  for (let done = 0; done < faults;) {
    net.run(2 * faultInterval * net.rng.random());
    const { target, begin, duration } = net.rng.pick(kinds)();
    if (broken.has(target)) continue;
    broken.add(target);
    const mend = begin();
    net.clock.at(net.clock.now + duration, () => (mend(), broken.delete(target)));
    done++;
  }
  net.timeUntil(() => broken.size === 0);

  let recovery = 0;
  let departures = departuresFromShortestPaths(net, keys);
  for (; departures.length > 0 && recovery < 300_000; recovery += 2000) {
    net.run(2000);
    departures = departuresFromShortestPaths(net, keys);
  }
  return { net, departures, recovery };
}
