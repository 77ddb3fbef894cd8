import type { Forwarding } from '../../ip/forwarding.ts';
import { ANY, type Prefix } from '../../ip/prefix.ts';
import { isSourceSpecific, keyFamily, keySource, routeKey, type RouteKey } from '../../ip/route-key.ts';
import type { Addresses, OwnAddress } from '../addresses.ts';
import { selectedRoute, type Babel } from '../inputs/babel.ts';
import type { Inputs } from '../inputs/inputs.ts';
import type { System } from '../inputs/system.ts';
import { announcedBy, announcedDefaults } from './announcements.ts';
import { Backups } from './backups.ts';
import { Chooser, type Choice } from './choice.ts';
import { hasCarrier, type GatewaySetup } from './default-routes.ts';
import type { Gateway } from './gateway.ts';
import type { ProbeSpec } from './health/probe-spec.ts';
import { HealthTracker, type HealthMemory } from './health/tracking.ts';
import { IspTable } from './isp-prefixes.ts';
import type { Isp } from './isp.ts';
import { SetupReader } from './setups.ts';
import { steeringRoutes } from './steering/steering.ts';

/** What one poll found out about the ways out of the home. */
export interface UplinksState {
  /** Two for each uplink: IPv4, then IPv6. */
  readonly gateways: readonly Gateway[];
  readonly choices: readonly Choice[];
  readonly isps: readonly Isp[];
  /** Delegated to this router, by which uplink is not known. */
  readonly unclaimed: readonly Prefix[];
  /** An ISP prefix went unrecorded for want of room. */
  readonly tooManyIsps: boolean;
  /** The names of the uplinks, and the ids of the gateways, that have worked at some time. */
  readonly worked: ReadonlySet<string>;
}

export interface UplinksPlan extends UplinksState {
  readonly routes: ReadonlyMap<RouteKey, Forwarding>;
  readonly announcements: ReadonlyMap<RouteKey, number>;
  readonly probes: readonly ProbeSpec[];
  readonly addresses: readonly OwnAddress[];
}

export interface UplinksMemory extends HealthMemory {
  readonly isps: readonly Isp[];
  readonly worked: readonly string[];
  readonly displaced: readonly string[];
  /** The names of the backups that carry the home. */
  readonly serving: readonly string[];
}

/** Finds the uplinks, judges their health, chooses among them, and steers packets by that choice. */
export class Uplinks {
  readonly health: HealthTracker;
  readonly isps: IspTable;
  readonly chooser: Chooser;
  private readonly backups: Backups;
  private readonly setups: SetupReader;
  private readonly worked: Set<string>;
  private choices: readonly Choice[] = [];

  constructor(system: System, babel: Babel, addresses: Addresses, memory: UplinksMemory, now: number) {
    this.health = new HealthTracker(memory);
    this.isps = new IspTable(memory.isps, now);
    this.chooser = new Chooser(system, babel);
    this.backups = new Backups(memory.serving, now);
    this.setups = new SetupReader(addresses, memory.displaced);
    this.worked = new Set(memory.worked);
  }

  /** Whether a change of Babel's default route with this key, or of its flag, calls for a poll. */
  defaultChanged(key: RouteKey): boolean {
    const isIsp = keyFamily(key) === 6 && isSourceSpecific(key);
    if (isIsp) return this.isps.hear(keySource(key));
    return this.choices.length > 0 || this.isps.all().some(({ standing }) => standing === 'degraded');
  }

  poll(inputs: Inputs): UplinksPlan {
    const setups = this.setups.read(this.worked, inputs);
    const judged = this.health.update(setups, (setup) => this.isAlone(setup, inputs.babel), inputs);
    const gateways = this.backups.assign(judged, this.isps.prefixes(), inputs);
    const choices = this.chooser.choose(gateways, inputs.clock);
    this.isps.update({ ...inputs, gateways, choices });
    this.choices = choices;
    for (const gateway of gateways)
      if (works(gateway, choices)) this.worked.add(gateway.uplink.name).add(gateway.id);

    const isps = this.isps.all().map((isp) => ({ ...isp }));
    return {
      gateways,
      choices,
      isps,
      unclaimed: this.setups.delegations.unclaimed,
      tooManyIsps: this.isps.overflowed,
      worked: this.worked,
      routes: steeringRoutes({
        ...inputs,
        gateways,
        choices,
        isps,
        holdsConnections: this.chooser.holdsConnections,
      }),
      announcements: announcedDefaults(gateways, choices),
      probes: this.health.schedule(gateways, inputs.clock.now),
      addresses: gateways.flatMap(({ probe }) => probe?.address ?? []),
    };
  }

  /** Forgets that these uplinks and prefixes ever worked, so that they are no longer missed. */
  dismiss(names: readonly string[], prefixes: readonly Prefix[]): void {
    for (const name of names) for (const id of [name, `${name} IPv4`, `${name} IPv6`]) this.worked.delete(id);
    this.isps.dismiss(prefixes);
  }

  memory(): UplinksMemory {
    return {
      isps: this.isps.all(),
      ...this.health.memory(),
      worked: [...this.worked],
      displaced: this.setups.displaced.memory(),
      serving: this.backups.serving,
    };
  }

  /** By the last poll, nothing else in the home carries this family. */
  private isAlone({ uplink, family }: GatewaySetup, babel: Babel): boolean {
    if (family === 6)
      return !this.isps.all().some(({ state, exit }) => state === 'up' && exit.uplink !== uplink.name);
    const key = routeKey(ANY[4]);
    return !selectedRoute(babel, key) && !this.choices.some((choice) => choice.key === key && choice.chosen);
  }
}

function works(gateway: Gateway, choices: readonly Choice[]): boolean {
  const hasRoute = gateway.announceable.some(hasCarrier) || announcedBy(gateway, choices).length > 0;
  return gateway.verdict !== 'condemned' && hasRoute;
}
