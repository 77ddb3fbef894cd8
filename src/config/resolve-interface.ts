import { TUNNEL, WIRED, WIRELESS, type InterfaceSettings } from '../babel/settings.ts';
import type { Config, InterfaceConfig, InterfaceOptions } from './config.ts';
import { isGlob, matchesDevice, matchesPattern, type DeviceResolver } from './interface-name.ts';
import { complete } from './schema/defaults.ts';
import { INTERFACE } from './schema/sections/interface.ts';

export type LinkType = 'wired' | 'wireless' | 'tunnel';

export interface ResolvedInterface {
  /** As the most specific of its sections names it. */
  readonly ifname: string;
  readonly type: LinkType;
  readonly keyNames: readonly string[];
  readonly settings: InterfaceSettings;
}

const BY_TYPE = { wired: WIRED, wireless: WIRELESS, tunnel: TUNNEL };
const LONGEST_INTERVAL = INTERFACE.options.update_interval.max * 1000;

/** What `rtt_max` becomes above `rtt_min` when it is not greater, as in babeld. */
export const LEAST_RTT_SPAN = 10;

/** Defaults, then globs, then exact names; among equals, the later section wins. */
function mergeOptions(config: Config, sections: readonly InterfaceConfig[]): InterfaceOptions {
  const layers = bySpecificity(sections).map(({ options }) => options);
  return complete('interface', Object.assign({}, config.interfaceDefaults, ...layers));
}

function bySpecificity(sections: readonly InterfaceConfig[]): InterfaceConfig[] {
  return [...sections].sort((a, b) => Number(isGlob(b.ifname)) - Number(isGlob(a.ifname)));
}

/** The options that each `ifname` comes to, as far as the file alone can tell. */
export function effectiveOptions(config: Config): Map<string, InterfaceOptions> {
  const globs = config.interfaces.filter(({ ifname }) => isGlob(ifname));
  const covering = ({ ifname }: InterfaceConfig): InterfaceConfig[] =>
    isGlob(ifname) ? [] : globs.filter((glob) => matchesPattern(glob.ifname, ifname));
  return new Map(
    config.interfaces.map((each) => [each.ifname, mergeOptions(config, [...covering(each), each])]),
  );
}

function orAuto(value: boolean | 'auto', otherwise: boolean): boolean {
  return value === 'auto' ? otherwise : value;
}

function settingsOf(config: Config, options: InterfaceOptions, base: InterfaceSettings): InterfaceSettings {
  return {
    ...base,
    rxcost: options.rxcost ?? base.rxcost,
    linkQuality: orAuto(options.link_quality, base.linkQuality),
    splitHorizon: orAuto(options.split_horizon, base.splitHorizon),
    helloInterval: options.hello_interval,
    unicastHelloInterval: options.unicast_hello_interval,
    updateInterval: options.update_interval ?? Math.min(4 * options.hello_interval, LONGEST_INTERVAL),
    probeInterval: options.probe_interval ?? base.probeInterval,
    unicast: options.unicast,
    v4ViaV6: orAuto(options.v4_via_v6, base.v4ViaV6),
    rfc6126Compatible: options.rfc6126_compatible,
    describe: options.describe,
    timestamps: orAuto(options.enable_timestamps, base.timestamps),
    rttDecay: options.rtt_decay,
    rttMin: options.rtt_min,
    rttMax: options.rtt_max > options.rtt_min ? options.rtt_max : options.rtt_min + LEAST_RTT_SPAN,
    maxRttPenalty: options.max_rtt_penalty ?? base.maxRttPenalty,
    keys: options.key.flatMap((name) => config.keys.get(name) ?? []),
    acceptBadSignatures: options.accept_bad_signatures,
  };
}

/** Undefined for a device on which Babel is not to be spoken. */
export function resolveInterface(
  config: Config,
  device: string,
  detected: LinkType | 'unknown',
  resolve: DeviceResolver,
): ResolvedInterface | undefined {
  const sections = config.interfaces.filter(({ ifname }) => matchesDevice(ifname, device, resolve));
  const ifname = bySpecificity(sections).at(-1)?.ifname;
  if (ifname === undefined) return undefined;
  const options = mergeOptions(config, sections);
  // RFC 9080 REQ6: a link that cannot be told is taken for the worse kind.
  const type = options.type !== 'auto' ? options.type : detected === 'unknown' ? 'wireless' : detected;
  return { ifname, type, keyNames: options.key, settings: settingsOf(config, options, BY_TYPE[type]) };
}
