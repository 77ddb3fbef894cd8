import type { Family } from '../../ip/address.ts';
import { formatPrefix, parsePrefix, prefixFamily, prefixLength, type Prefix } from '../../ip/prefix.ts';
import { quote } from '../diagnostic.ts';
import { rawSection, type RawSection } from '../raw.ts';
import type { Options } from './options.ts';
import { tiersOf, type Policy } from './policies.ts';

export interface Rules {
  /** The policy of the first rule that matches all of a family; undefined where that is the main table. */
  readonly defaults: Map<Family, Policy | undefined>;
  readonly pins: RawSection[];
  /** The policies that any rule names. */
  readonly used: Set<Policy | undefined>;
}

interface Match {
  readonly families: readonly Family[];
  /** None for any source. */
  readonly sources: readonly Prefix[];
  /** The options that narrow it in a way that a pin cannot. */
  readonly others: readonly string[];
}

/** iptables also takes a netmask after the slash. */
function parseNetwork(text: string): Prefix | undefined {
  const [address, mask = ''] = text.split('/');
  if (!mask.includes('.')) return parsePrefix(text);
  const bits = mask.split('.').map((octet) => Number(octet).toString(2).padStart(8, '0'));
  const ones = /^(?=.{32}$)(1*)0*$/.exec(bits.join(''))?.[1];
  return ones === undefined ? undefined : parsePrefix(`${address}/${ones.length}`);
}

function readMatch(rule: Options): Match {
  const networks = (option: string): (Prefix | undefined)[] =>
    rule
      .text(option)
      ?.split(/[\s,]+/)
      .map(parseNetwork) ?? [];
  const [sources, destinations] = [networks('src_ip'), networks('dest_ip')];
  const named = [...sources, ...destinations].flatMap((prefix) => (prefix ? prefixFamily(prefix) : []));
  const only = /^ipv([46])$/.exec(rule.text('family') ?? '')?.[1];
  const families = ([4, 6] as const).filter(
    (family) => (only === undefined || Number(only) === family) && named.every((each) => each === family),
  );
  const others = [
    ...(sources.includes(undefined) ? ['src_ip'] : []),
    ...(destinations.some((prefix) => !prefix || prefixLength(prefix) > 0) ? ['dest_ip'] : []),
    ...((rule.text('proto') ?? 'all') === 'all' ? [] : ['proto']),
    ...rule.rest(),
  ];
  return { families, sources: sources.flatMap((it) => (it && prefixLength(it) > 0 ? it : [])), others };
}

function pinOf(rule: Options, sources: readonly Prefix[], family: Family, policy: Policy): RawSection[] {
  const [[best, sharer] = [], ...fallbacks] = tiersOf(policy, family);
  if (!best || sharer) {
    const why = best ? 'shares among several uplinks, and a pin has one' : 'has no enabled member for it';
    rule.note(`is left out: its policy ${why}`);
    return [];
  }
  const pin = rawSection('pin', rule.at);
  for (const source of sources) rule.carry(pin, 'source', formatPrefix(source), 'src_ip');
  rule.carry(pin, 'uplink', best.ifname);
  if (fallbacks.length === 0 && policy.strict) rule.carry(pin, 'strict', '1');
  if (fallbacks.length > 0) rule.note("falls back to whichever uplink is best, not in its policy's order");
  return [pin];
}

/** These do not change which packets a rule matches. */
function noteExtras(rule: Options): void {
  if (rule.flag('sticky'))
    rule.note("loses 'sticky': a host keeps one ISP for each destination, not for all", 'sticky');
  if (rule.flag('logging')) rule.note("loses 'logging': sadrd logs no packets", 'logging');
  // It belongs to `sticky`.
  rule.text('timeout');
}

/** As in mwan3, the first rule that matches wins. */
export function readRules(rules: readonly Options[], policies: ReadonlyMap<string, Policy>): Rules {
  const { defaults, pins, used }: Rules = { defaults: new Map(), pins: [], used: new Set() };
  for (const rule of rules) {
    const policyName = rule.text('use_policy') ?? '';
    const policy = policies.get(policyName);
    const enabled = rule.flag('enabled') ?? true;
    used.add(policy);
    noteExtras(rule);
    const { families, sources, others } = readMatch(rule);
    const open = families.filter((family) => !defaults.has(family));
    if (!enabled || open[0] === undefined) {
      rule.note('is left out: mwan3 never reaches it either');
    } else if (others.length > 0) {
      rule.note(
        `is left out: a pin matches whole sources, and cannot express ${others.map(quote).join(', ')}`,
      );
    } else if (!policy && (sources.length > 0 || policyName !== 'default')) {
      rule.note(`is left out: ${quote(policyName)} is no policy with uplinks`, 'use_policy');
    } else if (policy && sources.length > 0) {
      pins.push(...pinOf(rule, sources, open[0], policy));
    } else {
      for (const family of open) defaults.set(family, policy);
    }
  }
  return { defaults, pins, used };
}
