import type { RouteView } from '../../babel/views.ts';
import { TABLE_MAIN } from '../../fib/kernel-state.ts';
import { formatAddress } from '../../ip/address.ts';
import { ANY, contains, containsAddress, prefixLength, type Prefix } from '../../ip/prefix.ts';
import { keyFamily, keySource, routeKey } from '../../ip/route-key.ts';
import { isUla } from '../../ip/subprefixes.ts';
import type { ExitReport, Standing } from '../../report/uplinks.ts';
import { selectedRoute } from '../inputs/babel.ts';
import type { Inputs } from '../inputs/inputs.ts';
import type { Choice, GatewayRoute } from './choice.ts';
import type { Gateway } from './gateway.ts';
import { isHeld, isMissing, type Isp } from './isp.ts';
import { followDescriptions, replacedByReboot, replaces } from './renumbering.ts';
import { isWorse, standingOf, standingOfMetric } from './standing.ts';

/** Far more than any home has. It bounds what a neighbour can make every poll cost. */
export const MAX_ISPS = 128;
const FORGET_AFTER = 3_600_000;
/** How long a restarted router believes its memory while it learns the routes again. */
const RESTART_GRACE = 15_000;
interface IspInput extends Inputs {
  readonly gateways: readonly Gateway[];
  readonly choices: readonly Choice[];
}

export function ownExit({ gateway, link, route }: GatewayRoute): ExitReport {
  const nextHop = route.gateway && formatAddress(route.gateway);
  return { uplink: gateway.uplink.name, ifname: link.name, nextHop, metric: gateway.uplink.config.metric };
}

export function learnedExit({ routerId, ifname, nextHop, neighbour, metric }: RouteView): ExitReport {
  return { routerId, ifname, nextHop: formatAddress(nextHop), neighbour: formatAddress(neighbour), metric };
}

type Way = Pick<Isp, 'exit' | 'standing' | 'section'>;

function ownWay(own: GatewayRoute): Way {
  return { exit: ownExit(own), standing: standingOf(own.gateway), section: own.gateway.uplink.config.ifname };
}

function learnedWay(route: RouteView): Way {
  return { exit: learnedExit(route), standing: standingOfMetric(route.metric) };
}

/**
 * A poor ISP beats none, but a reserve does not. A host with only deprecated addresses prefers IPv4 (RFC 6724),
 * so a good IPv4 default beats a degraded ISP too. It does not beat a suspect: it may be the same line.
 */
function bestStanding(working: readonly Isp[], { choices, babel }: IspInput): Standing {
  const best = working
    .filter(({ prefix }) => !isUla(prefix))
    .reduce<Standing>((most, { standing = 'good' }) => (isWorse(most, standing) ? standing : most), 'backup');
  if (best !== 'degraded') return best;
  const own = choices.find(({ key }) => key === routeKey(ANY[4]))?.announced;
  const learned = selectedRoute(babel, routeKey(ANY[4]));
  const ipv4 = own ? standingOf(own.gateway) : learned && standingOfMetric(learned.metric);
  return ipv4 === 'good' ? ipv4 : best;
}

/** Every ISP prefix in the home, this router's and the others'. */
export class IspTable {
  private readonly byPrefix = new Map<Prefix, Isp>();
  private readonly heard = new Set<Prefix>();
  /** Taken from memory as working, and not seen since. */
  private readonly assumed = new Set<Prefix>();
  /** A source prefix went unrecorded for want of room. */
  overflowed = false;

  constructor(
    remembered: readonly Isp[],
    private readonly startedAt: number,
  ) {
    for (const isp of remembered) {
      this.byPrefix.set(isp.prefix, { ...isp });
      if (isp.state === 'up') this.assumed.add(isp.prefix);
    }
  }

  all(): Isp[] {
    return [...this.byPrefix.values()];
  }

  /** With those that were heard of since the last update. */
  prefixes(): Prefix[] {
    return [...this.byPrefix.keys(), ...this.heard];
  }

  /** Babel's default route from this prefix changed. False when that is of no concern. */
  hear(prefix: Prefix): boolean {
    if (this.byPrefix.has(prefix)) return true;
    if (prefixLength(prefix) === 128) return false;
    this.overflowed = this.byPrefix.size + this.heard.size >= MAX_ISPS;
    if (!this.overflowed) this.heard.add(prefix);
    return !this.overflowed;
  }

  covers(prefix: Prefix): boolean {
    for (const outer of this.byPrefix.keys()) if (contains(outer, prefix)) return true;
    return false;
  }

  dismiss(prefixes: readonly Prefix[]): void {
    for (const isp of this.all())
      if (isp.state !== 'up' && prefixes.includes(isp.prefix)) isp.dismissed = true;
  }

  update(input: IspInput): void {
    const { clock } = input;
    const own = new Map<Prefix, GatewayRoute>();
    for (const { key, announced } of input.choices)
      if (announced && keyFamily(key) === 6) own.set(keySource(key), announced);
    for (const { prefix, ...way } of expectedPrefixes(input)) {
      if (!this.byPrefix.has(prefix) && !own.has(prefix)) this.addLost(prefix, way, clock.now);
    }
    const unrouted: Isp[] = [];
    for (const prefix of new Set([...own.keys(), ...this.byPrefix.keys(), ...this.heard])) {
      const chosen = own.get(prefix);
      const learned = selectedRoute(input.babel, routeKey(ANY[6], prefix));
      const known = this.byPrefix.get(prefix);
      if (chosen) this.sawWorking(prefix, ownWay(chosen), clock.now);
      else if (learned) this.sawWorking(prefix, learnedWay(learned), clock.now);
      else if (known && !this.isAssumed(known, input)) unrouted.push(known);
    }
    this.heard.clear();
    const working = this.all().filter((isp) => !unrouted.includes(isp));
    for (const isp of unrouted) this.sawUnrouted(isp, working, input);
    for (const isp of replacedByReboot(unrouted, working)) isp.state = 'replaced';
    followDescriptions(this.all(), input.others);
    const best = bestStanding(working, input);
    for (const isp of working) isp.avoided = isWorse(isp.standing ?? 'good', best);
  }

  private isAssumed(isp: Isp, { gateways, clock }: IspInput): boolean {
    return (
      this.assumed.has(isp.prefix) && !isHeld(isp, gateways) && !clock.reached(this.startedAt + RESTART_GRACE)
    );
  }

  private sawWorking(prefix: Prefix, way: Way, now: number): void {
    const known = this.byPrefix.get(prefix);
    const changedAt = known?.state === 'up' ? known.changedAt : now;
    const before = known?.nearest;
    const isFarther = before && before.routerId === way.exit.routerId && before.metric < way.exit.metric;
    this.byPrefix.set(prefix, {
      prefix,
      nearest: isFarther ? before : way.exit,
      state: 'up',
      firstSeen: known?.firstSeen ?? now,
      changedAt,
      described: known?.described,
      ...way,
    });
    this.assumed.delete(prefix);
  }

  private addLost(prefix: Prefix, way: Way, now: number): void {
    this.byPrefix.set(prefix, { prefix, state: 'lost', firstSeen: now, changedAt: now, ...way });
  }

  private sawUnrouted(isp: Isp, working: readonly Isp[], input: IspInput): void {
    const { clock } = input;
    if (isp.state === 'up') {
      isp.state = 'lost';
      isp.changedAt = clock.now;
    }
    if (working.some((other) => replaces(other, isp, input.gateways))) isp.state = 'replaced';
    const covered = working.some(({ prefix }) => contains(prefix, isp.prefix));
    const inUse = input.system.addresses().some(({ address }) => containsAddress(isp.prefix, address));
    // In a home it is missed until it returns or is dismissed. Elsewhere it was a route like any other.
    const isMissed = isMissing(isp) && input.config.uplinks.length + input.config.lans.length > 0;
    const isStale = (): boolean => !isMissed && clock.reached(isp.changedAt + FORGET_AFTER);
    const outdated = !inUse && (this.byPrefix.size >= MAX_ISPS || isStale());
    if (covered || outdated || isSystemsBusiness(isp, input)) this.byPrefix.delete(isp.prefix);
  }
}

/** A default route that sadrd does not manage: a VPN's, or one in a table of another program's. */
function isCarriedUnmanaged(prefix: Prefix, { gateways, system }: IspInput): boolean {
  return system.defaults().some(({ type, key, table, ifindex }) => {
    const owner = gateways.find(({ links }) => links.some((link) => link.ifindex === ifindex));
    const isManaged =
      owner && (table === TABLE_MAIN || owner.uplink.interfaces.some(({ tables }) => tables[6] === table));
    return type === 'unicast' && contains(keySource(key), prefix) && !isManaged;
  });
}

/** The prefixes that must be avoided unless the home has a route for them, whether or not they ever worked. */
function expectedPrefixes(input: IspInput): (Way & { prefix: Prefix })[] {
  return input.gateways.flatMap(({ uplink, family, usable, prefixes }) => {
    if (family === 4 || !uplink.families.includes(6)) return [];
    const { name, devices, config } = uplink;
    const exit = { uplink: name, ifname: devices[0] ?? name, metric: config.metric };
    return prefixes
      .filter(({ prefix }) => !isUla(prefix) && !(usable && isCarriedUnmanaged(prefix, input)))
      .map(({ prefix }) => ({ prefix, exit, section: config.ifname }));
  });
}

/** Its uplink section is gone, or another program routes it. */
function isSystemsBusiness(isp: Isp, { config, system, gateways }: IspInput): boolean {
  if (isHeld(isp, gateways)) return false;
  if (isp.section !== undefined) return !config.uplinks.some(({ ifname }) => ifname === isp.section);
  return system.winner(routeKey(ANY[6], isp.prefix))?.type === 'unicast';
}

export type { Isp };
