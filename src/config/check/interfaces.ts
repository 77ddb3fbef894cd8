import type { Config, InterfaceOptions } from '../config.ts';
import { didYouMean, quote, type Report } from '../diagnostic.ts';
import { isGlob } from '../interface-name.ts';
import { sectionTitle } from '../raw.ts';
import { effectiveOptions, LEAST_RTT_SPAN } from '../resolve-interface.ts';
import { complaintsAbout, type Complaints, type Section } from './section.ts';

/** Each is tried on every name and device. */
const MOST_GLOBS = 64;

/** Any other name suggests a forgotten `ifname`. UCI calls a section that has no name cfgNNNNNN. */
const NAME_FOR_DEFAULTS = /^(|all|common|global|.*default.*|cfg[0-9a-f]{6})$/i;

function checkOptions(options: InterfaceOptions, complain: Complaints): void {
  const { type, enable_timestamps: timestamps } = options;
  if (options.rtt_max <= options.rtt_min) {
    complain.warn('rtt_max', `is not above rtt_min, so ${options.rtt_min + LEAST_RTT_SPAN} is used`);
  }
  if (options.max_rtt_penalty && timestamps !== true && !(timestamps === 'auto' && type === 'tunnel')) {
    const exception =
      timestamps === 'auto' && type === 'auto' ? ', unless the link is found to be a tunnel' : '';
    complain.warn('max_rtt_penalty', `has no effect without enable_timestamps${exception}`);
  }
  if (options.unicast_hello_interval > 0 && options.rfc6126_compatible) {
    complain.warn('unicast_hello_interval', 'has no effect with rfc6126_compatible');
  }
}

/** `groups` has the sections of each `ifname`, and the defaults under undefined. */
export function checkInterfaces(
  config: Config,
  groups: ReadonlyMap<string | undefined, readonly Section[]>,
  report: Report,
): void {
  const defaults = groups.get(undefined) ?? [];
  const surplus = config.interfaces.filter(({ ifname }) => isGlob(ifname))[MOST_GLOBS];
  if (surplus) {
    const complain = complaintsAbout(groups.get(surplus.ifname) ?? [], report);
    return complain.error('ifname', `is one more glob than the ${MOST_GLOBS} allowed`);
  }
  const lastToSet = new Map(
    defaults.flatMap((section) => Object.keys(section.values).map((name) => [name, section])),
  );
  const inForce = defaults.filter((section) => [...lastToSet.values()].includes(section));
  for (const [ifname, options] of effectiveOptions(config)) {
    checkOptions(options, complaintsAbout([...inForce, ...(groups.get(ifname) ?? [])], report));
  }
  for (const { raw } of defaults.filter((section) => !NAME_FOR_DEFAULTS.test(section.raw.name ?? ''))) {
    report.warn(raw.at, `${sectionTitle(raw)} has no 'ifname', so it only gives defaults to the others`);
  }
}

export function checkKeyUse(
  config: Config,
  interfaces: readonly Section[],
  keys: readonly Section[],
  report: Report,
): void {
  const [firstKey] = keys;
  const quotable = keys.flatMap(({ raw }) => (report.included.has(raw.at.file) ? [] : (raw.name ?? [])));
  const users = interfaces.filter(({ values }) => values.key);
  // A spare key is part of rotating them, but with none in use the network is open.
  if (firstKey && users.length === 0)
    report.warn(firstKey.raw.at, "no interface has a 'key' option, so nothing is authenticated");
  for (const section of users) {
    for (const name of (section.values.key as readonly string[]).filter((each) => !config.keys.has(each))) {
      const known = report.flooded ? [] : quotable;
      const hint = didYouMean(name, known, '; the secret goes in a key section, and its name here');
      complaintsAbout([section], report).error('key', `names no key section: ${quote(name)}${hint}`);
    }
  }
}
