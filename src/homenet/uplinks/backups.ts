import type { RouteView } from '../../babel/views.ts';
import { ANY, type Prefix } from '../../ip/prefix.ts';
import { isSourceSpecific, keyFamily, keySource, routeKey } from '../../ip/route-key.ts';
import { isUla } from '../../ip/subprefixes.ts';
import { rivalRoutes, type Babel } from '../inputs/babel.ts';
import type { Inputs } from '../inputs/inputs.ts';
import { hasCarrier } from './default-routes.ts';
import type { Gateway } from './gateway.ts';
import { isSuspectRoute, isWorse, standingOfMetric } from './standing.ts';

/** For a router that starts to hear of the others' uplinks. */
const FIRST_ROUTES = 5000;
/** For Babel to find a detour, or another router's uplink to step in. */
const HOLD_OFF = 250;

/** What is left of a main uplink, which is any that is no backup. */
type Main = 'working' | 'suspect';

function ownMains(gateways: readonly Gateway[]): Main[] {
  const leadsOut = ({ announceable, defaults, uplink }: Gateway): boolean =>
    announceable.some((route) => hasCarrier(route) && !isUla(keySource(route.key))) ||
    (uplink.config.plain_default &&
      defaults.some((route) => hasCarrier(route) && !isSourceSpecific(route.key)));
  // Else a family without targets would keep the backup out for good.
  const isPresumedDead = ({ health, uplink }: Gateway): boolean =>
    health === 'unprobed' && gateways.some((other) => other.uplink === uplink && other.health === 'down');
  return gateways
    .filter((one) => !one.uplink.config.backup && one.usable && leadsOut(one) && !isPresumedDead(one))
    .map(({ verdict }) => (verdict === 'suspect' ? 'suspect' : 'working'));
}

function otherMains(babel: Babel, ispPrefixes: readonly Prefix[]): Main[] {
  const sources = [ANY[4], ANY[6], ...ispPrefixes.filter((prefix) => !isUla(prefix))];
  const isMain = ({ state, metric }: RouteView): boolean =>
    (state === 'selected' || state === 'local-preferred') && isWorse('backup', standingOfMetric(metric));
  const isSuspect = (route: RouteView): boolean =>
    keyFamily(route.key) === 4 ? isSuspectRoute(route, babel) : standingOfMetric(route.metric) === 'suspect';
  return sources
    .flatMap((source) => rivalRoutes(babel, routeKey(source === ANY[4] ? source : ANY[6], source)))
    .filter(isMain)
    .map((route) => (isSuspect(route) ? 'suspect' : 'working'));
}

/** Holds this router's backups in reserve while any main uplink of the home works, in either family. */
export class Backups {
  /** When they serve, unless a main uplink turns up. Absent while one works. */
  private serveFrom: number | undefined;

  /** `serving` has the names of those that carry the home, which a restart must not interrupt. */
  constructor(
    public serving: readonly string[],
    private readonly startedAt: number,
  ) {}

  assign(gateways: readonly Gateway[], ispPrefixes: readonly Prefix[], inputs: Inputs): readonly Gateway[] {
    const backups = new Set(gateways.flatMap(({ uplink }) => (uplink.config.backup ? [uplink.name] : [])));
    const mains = backups.size > 0 ? [...ownMains(gateways), ...otherMains(inputs.babel, ispPrefixes)] : [];
    if (backups.size === 0 || mains.length > 0) this.serveFrom = undefined;
    else this.serveFrom ??= this.serving.length > 0 ? inputs.clock.now : this.earliestService(inputs);
    const needed = this.serveFrom !== undefined && inputs.clock.reached(this.serveFrom);
    this.serving = needed ? [...backups] : [];
    if (needed) return gateways;

    // Suspicion is the time to check them, though not yet to use them.
    const resting = mains.includes('working');
    return gateways.map((gateway) =>
      gateway.uplink.config.backup ? { ...gateway, verdict: 'reserve', usable: false, resting } : gateway,
    );
  }

  private earliestService({ system, babel, clock }: Inputs): number {
    const hasNeighbours = [...system.links.values()].some(({ name }) => babel.speaksBabel(name));
    return hasNeighbours ? Math.max(this.startedAt + FIRST_ROUTES, clock.now + HOLD_OFF) : clock.now;
  }
}
