import type { NeighboursReport } from '../../src/report/links.ts';
import type { StatusReport } from '../../src/report/status.ts';
import type { ExitReport, UplinksReport } from '../../src/report/uplinks.ts';
import type { Verdict } from '../lib/widgets.ts';
import { linkQuality, onRouter, rejection } from '../lib/words.ts';
import { VERDICTS, type Isp } from './isps.ts';

/** A box in the picture: this router, then its neighbours, then the ISPs. */
export interface Place {
  readonly kind: 'self' | 'neighbour' | 'isp';
  readonly title: string;
  readonly note: string;
  readonly verdict?: Verdict;
  /** Of an ISP: traffic goes there, unless it is down. */
  readonly busy?: boolean;
  readonly beyond: Place[];
}

export interface HomeTree {
  readonly root: Place;
  /** Neighbours and prefixes for which the picture has no room. */
  readonly omitted: number;
}

const MOST_EXITS = 12;
const MOST_IDLE_NEIGHBOURS = 6;

export function homeTree(
  status: StatusReport,
  isps: readonly Isp[],
  peers: NeighboursReport | undefined,
): HomeTree {
  const root: Place = { kind: 'self', title: _('This router'), note: status.name, beyond: [] };
  const neighbours = new Map<string, Place>();
  function neighbour(ifname: string, address: string, verdict?: Verdict, title = address): Place {
    // One link-local address can be on two links.
    const key = `${address}%${ifname}`;
    const note = status.uplinks.lans.find(({ device }) => device === ifname)?.name ?? ifname;
    const place = neighbours.get(key) ?? { kind: 'neighbour', title, note, verdict, beyond: [] };
    neighbours.set(key, place);
    return place;
  }
  for (const peer of peers?.rejected ?? []) neighbour(peer.interface, peer.address, rejection(peer));
  for (const peer of peers?.neighbours ?? [])
    neighbour(peer.interface, peer.address, linkQuality(peer), peer.name);

  const exits = waysOut(status.uplinks, isps);
  for (const [{ uplink, ifname, neighbour: via, router }, isp] of exits.slice(0, MOST_EXITS)) {
    const gone: Verdict | undefined =
      isp.verdict?.tone === 'bad' ? { tone: 'bad', word: _('Gone') } : undefined;
    const parent = uplink === undefined ? neighbour(ifname, via ?? ifname, gone, router) : root;
    parent.beyond.push(isp);
  }
  const carrying = [...neighbours.values()].filter(({ beyond }) => beyond.length > 0);
  const idle = [...neighbours.values()].filter(({ beyond }) => beyond.length === 0).sort(troubleFirst);
  root.beyond.push(...carrying, ...idle.slice(0, MOST_IDLE_NEIGHBOURS));
  return {
    root,
    omitted: Math.max(0, exits.length - MOST_EXITS) + Math.max(0, idle.length - MOST_IDLE_NEIGHBOURS),
  };
}

function troubleFirst(a: Place, b: Place): number {
  return Number(a.verdict?.tone === 'good') - Number(b.verdict?.tone === 'good');
}

type Way = [Pick<ExitReport, 'uplink' | 'ifname' | 'neighbour' | 'router'>, Place];

function ispAt({ uplink, routerId }: ExitReport, isps: readonly Isp[]): Isp[] {
  if (uplink !== undefined)
    return isps.filter((isp) => isp.uplink && [isp.name, ...isp.uplink.interfaces].includes(uplink));
  return isps.filter(({ router, exit }) => (router ?? exit)?.routerId === routerId);
}

/** Each source prefix, then IPv4, then this router's uplinks that carry neither. */
function waysOut(report: UplinksReport, isps: readonly Isp[]): Way[] {
  const shown = new Set<Isp | undefined>();
  const way = (exit: Way[0], title: string, isp: Isp | undefined, verdict: Verdict, busy: boolean): Way => {
    const note = isp && !isp.exit ? onRouter(isp.title, isp.router?.name) : _("another router's ISP");
    shown.add(isp);
    return [exit, { kind: 'isp', title, note, verdict, busy, beyond: [] }];
  };
  const ways = report.isps
    .filter(({ state }) => state !== 'replaced')
    .map((exit) => {
      const isp = isps.find(({ prefixes }) => prefixes.includes(exit.prefix));
      const verdict = exit.state === 'up' ? (isp?.services[0] ?? VERDICTS.unchecked) : VERDICTS.down;
      return way(exit, _('from %s').format(exit.prefix), isp, verdict, exit.standing !== 'reserve');
    });
  const { ipv4Default } = report;
  if (ipv4Default) {
    const isp = ispAt(ipv4Default, isps).find(({ services }) => services[1]?.announced);
    ways.push(way(ipv4Default, _('IPv4'), isp, isp?.services[1] ?? VERDICTS.unchecked, true));
  }
  for (const isp of isps.filter((each) => each.uplink && !shown.has(each))) {
    const verdict: Verdict = isp.tone === 'good' ? { tone: 'idle', word: _('Standing by') } : isp;
    ways.push(way({ uplink: isp.name, ifname: isp.name }, _('No traffic'), isp, verdict, false));
  }
  return ways;
}
