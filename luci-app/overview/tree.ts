import type { NeighboursReport } from '../../src/report/links.ts';
import type { StatusReport } from '../../src/report/status.ts';
import type { ExitReport, UplinksReport } from '../../src/report/uplinks.ts';
import type { Verdict } from '../lib/widgets.ts';
import { linkQuality, rejection } from '../lib/words.ts';
import { prefixVerdict, type Isp } from './isps.ts';

/** A box in the picture: this router, then its neighbours, then the ISPs. */
export interface Place {
  readonly kind: 'self' | 'neighbour' | 'isp';
  readonly title: string;
  readonly note: string;
  readonly verdict?: Verdict;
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
  const root: Place = { kind: 'self', title: _('This router'), note: status.routerId, beyond: [] };
  const neighbours = new Map<string, Place>();
  function neighbour(ifname: string, title: string, verdict?: Verdict): Place {
    // One link-local address can be on two links.
    const key = `${title}%${ifname}`;
    const place = neighbours.get(key) ?? { kind: 'neighbour', title, note: ifname, verdict, beyond: [] };
    neighbours.set(key, place);
    return place;
  }
  for (const peer of peers?.rejected ?? []) neighbour(peer.interface, peer.address, rejection(peer));
  for (const peer of peers?.neighbours ?? []) neighbour(peer.interface, peer.address, linkQuality(peer));

  const exits = waysOut(status.uplinks, isps);
  for (const [{ uplink, ifname, neighbour: via }, isp] of exits.slice(0, MOST_EXITS)) {
    const gone: Verdict | undefined =
      isp.verdict?.tone === 'bad' ? { tone: 'bad', word: _('Gone') } : undefined;
    const parent = uplink === undefined ? neighbour(ifname, via ?? ifname, gone) : root;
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

type Way = [Pick<ExitReport, 'uplink' | 'ifname' | 'neighbour'>, Place];

/** Each source prefix, then IPv4, then the uplinks that carry neither. */
function waysOut(report: UplinksReport, isps: readonly Isp[]): Way[] {
  const way = (exit: Way[0], title: string, verdict: Verdict): Way => {
    const note = exit.uplink ?? _("another router's ISP");
    return [exit, { kind: 'isp', title, note, verdict, beyond: [] }];
  };
  const ways = report.isps
    .filter(({ state }) => state !== 'replaced')
    .map((isp) => way(isp, _('from %s').format(isp.prefix), prefixVerdict(isp)));
  if (report.ipv4Default) ways.push(way(report.ipv4Default, _('IPv4'), { tone: 'good', word: _('In use') }));
  const unused = isps.filter(({ remote, name }) => !remote && !ways.some(([exit]) => exit.uplink === name));
  for (const { name, tone, word } of unused) {
    const verdict: Verdict = tone === 'good' ? { tone: 'idle', word: _('Standing by') } : { tone, word };
    ways.push(way({ uplink: name, ifname: name }, _('No traffic'), verdict));
  }
  return ways;
}
