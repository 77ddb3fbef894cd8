import { plainEdge, simulateHome, TRACK, type SimHome } from '../sim-home.ts';
import type { Line } from '../sim-probes.ts';

export type Isp = 'a' | 'b';

export const LAYOUTS = {
  'one router': { topology: 'a', gateway: 'a' },
  'two routers': { topology: 'a - b', gateway: 'a' },
  'an inner router': { topology: 'a - inner - b - a', gateway: 'inner' },
};
export type Layout = keyof typeof LAYOUTS;

interface Options {
  /** More options for each ISP's `uplink` section. */
  a?: string;
  b?: string;
  seed?: number;
  marks?: boolean;
}

/** ISP A on `wan` and ISP B on `wanb`, at rest, with A carrying IPv4. The hosts are on the `gateway`'s LAN. */
export function twoIsps(layout: Layout, { seed, marks = true, ...options }: Options = {}) {
  const { net, ...routers } = simulateHome(LAYOUTS[layout].topology, seed);
  const edges = { a: routers.a, b: routers.b ?? routers.a };
  const gateway = routers[LAYOUTS[layout].gateway];
  const device = { a: 'wan', b: 'wanb' };
  const sections = new Map(Object.values(routers).map((router): [SimHome, string[]] => [router, []]));
  for (const isp of ['a', 'b'] as const) {
    plainEdge(edges[isp], isp, device[isp], isp === 'a' ? 10 : 20).has(`2001:db8:${isp}:9::1/64 dev other`);
    gateway.has(`2001:db8:${isp}::1/64 dev lan`);
    const more = options[isp] ?? (isp === 'b' ? 'metric=80' : '');
    const section = `uplink ifname=${device[isp]} +prefix=2001:db8:${isp}::/48 ${TRACK} ${more}`;
    sections.get(edges[isp])?.push(section.trim());
  }
  for (const [router, own] of sections) {
    router.holdsConnections = marks;
    router.configure(...own, ...(router === gateway ? ['lan ifname=lan'] : []));
  }
  net.run(20_000);

  const gatewaysOf = (isp: Isp) => [4, 6].map((family) => `${device[isp]} IPv${family}`);
  return {
    net,
    edges,
    gateway,
    routers: Object.values(routers),
    setLine(isp: Isp, line: Line) {
      for (const id of gatewaysOf(isp)) edges[isp].probes.lines.set(id, line);
    },
    sent: (isp: Isp) => gatewaysOf(isp).reduce((sum, id) => sum + (edges[isp].probes.sent.get(id) ?? 0), 0),
    uplink: (isp: Isp) => edges[isp].report().uplinks.find(({ name }) => name === device[isp]),
    /** The ISP by which a host's new IPv4 connection leaves, router by router. */
    ipv4(): string {
      let router = gateway;
      for (let hops = 0; hops < 3; hops++) {
        const exit = router.report().ipv4Default;
        if (!exit) return 'none';
        if (exit.uplink) return exit.uplink === device.a ? 'a' : 'b';
        router = Object.values(routers).find((one) => one.router.routerId === exit.routerId) as SimHome;
      }
      return 'loop';
    },
    /** The ISPs whose prefixes the hosts prefer. */
    ipv6: () =>
      gateway
        .shown('lan')
        .flatMap((line) => /^2001:db8:(.)::1$/.exec(line)?.[1] ?? [])
        .join(''),
    problems: () => Object.values(routers).flatMap((router) => router.problems()),
    log: () => Object.values(routers).flatMap((router) => router.log),
  };
}

export const DEAD: Line = { loss: 1 };
