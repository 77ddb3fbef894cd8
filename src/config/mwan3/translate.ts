import type { Family } from '../../ip/address.ts';
import { quote, type Place, type Report } from '../diagnostic.ts';
import { appendValue, rawSection, type RawSection } from '../raw.ts';
import { Options } from './options.ts';
import { readPolicies, tiersOf, type Member } from './policies.ts';
import { readRules } from './rules.ts';
import { carryTracking } from './tracking.ts';

const TYPES = ['globals', 'interface', 'member', 'policy', 'rule'];

/** Wide enough that no path through the home outweighs it, should a second router join. */
const METRIC_STEP = 1000;

const GLOBAL_REASONS = { mmx_mask: "sadrd's own mark_mask is clear of mwan3's" };

export function isMwan3(sections: readonly RawSection[]): boolean {
  return sections.some(({ type, options }) =>
    type === 'interface' ? options.has('enabled') || options.has('track_ip') : TYPES.includes(type),
  );
}

/** `tiers` are those of the policy for all other traffic of the interface's family. */
function carryRank(from: Options, uplink: RawSection, tiers: readonly Member[][]): void {
  if (tiers.length === 0) return from.note('is in no policy for all traffic, so it gets no metric; set one');
  const found = tiers.findIndex((tier) => tier.some(({ ifname }) => ifname === from.name));
  const rank = found < 0 ? tiers.length : found;
  if (rank > 0) from.carry(uplink, 'metric', String(rank * METRIC_STEP));
  if (found < 0)
    from.note('is not in the policy for all traffic, yet will carry it when all others are down');
  if (rank > 0) from.note("may still carry IPv6 while the others work; if it is metered, set backup '1'");

  const sharers = tiers[rank] ?? [];
  const own = sharers.find(({ ifname }) => ifname === from.name);
  if (!own || sharers.every(({ ifname }) => ifname === from.name)) return;
  if (own.family === 4) from.carry(uplink, 'weight', String(own.weight));
  else from.note('loses its weight: IPv6 is not translated, so each host chooses its ISP');
}

function ownSection(type: string, option: string, text: string, at: Place): RawSection {
  const section = rawSection(type, at);
  appendValue(section, option, { text, at });
  return section;
}

/** Our sections for those of /etc/config/mwan3. Whatever they do not say is reported as a warning. */
export function translateMwan3(written: readonly RawSection[], file: string, report: Report): RawSection[] {
  const ofType = (wanted: string): Options[] =>
    written.filter(({ type }) => type === wanted).map((section) => new Options(section, report));
  for (const section of written.filter(({ type }) => !TYPES.includes(type))) {
    new Options(section, report).note('is left out: sadrd has nothing like it');
  }
  for (const globals of ofType('globals')) globals.noteRest(GLOBAL_REASONS);

  const familyOf = (from: Options): Family => (from.text('family') === 'ipv6' ? 6 : 4);
  const interfaces = ofType('interface').filter((from) => {
    const enabled = from.flag('enabled') && from.name !== '';
    if (!enabled) from.note('is left out: it is not enabled');
    return enabled;
  });
  if (interfaces.length === 0)
    report.error({ file, line: 0 }, 'no interface is enabled, so there is no uplink');
  const families = new Map(interfaces.map((from) => [from.name, familyOf(from)]));
  const members = ofType('member');
  for (const member of members) {
    const ifname = member.text('interface') ?? '';
    if (!written.some(({ type, name }) => type === 'interface' && name === ifname))
      member.note(`is left out: it names no interface: ${quote(ifname)}`, 'interface');
  }
  const policies = readPolicies(ofType('policy'), members, families);
  const { defaults, pins, used } = readRules(ofType('rule'), policies);
  for (const policy of policies.values()) {
    if (!used.has(policy)) policy.from.note('is left out: no rule uses it');
  }

  const uplinks = interfaces.map((from) => {
    const uplink = ownSection('uplink', 'ifname', from.name, from.at);
    carryRank(from, uplink, tiersOf(defaults.get(familyOf(from)), familyOf(from)));
    carryTracking(from, uplink);
    return uplink;
  });
  const at = { file, line: 0 };
  return [
    { ...ownSection('general', 'enabled', '1', at), name: 'general' },
    ...uplinks,
    ownSection('lan', 'ifname', 'lan', at),
    ...pins,
  ];
}
