import type { Family } from '../../ip/address.ts';
import { quote } from '../diagnostic.ts';
import type { Options } from './options.ts';

export interface Member {
  readonly ifname: string;
  readonly family: Family;
  readonly metric: number;
  readonly weight: number;
}

export interface Policy {
  readonly from: Options;
  /** Those whose interface is enabled, by rising metric. */
  readonly members: readonly Member[];
  /** With all its members down, traffic is refused rather than left to the main table. */
  readonly strict: boolean;
}

function positive(from: Options, option: string): number {
  const value = Number(from.text(option) ?? 1);
  if (Number.isInteger(value) && value > 0) return value;
  from.note(`has no whole number above 0 as its ${option}, so 1 is used`, option);
  return 1;
}

/** `families` has the enabled interfaces. */
export function readPolicies(
  policies: readonly Options[],
  memberSections: readonly Options[],
  families: ReadonlyMap<string, Family>,
): Map<string, Policy> {
  const members = new Map<string, Member[]>();
  for (const from of memberSections) {
    const ifname = from.text('interface') ?? '';
    const family = families.get(ifname);
    const share = { metric: positive(from, 'metric'), weight: positive(from, 'weight') };
    members.set(from.name, family ? [{ ifname, family, ...share }] : []);
    from.noteRest();
  }
  return new Map(
    policies.map((from) => {
      const names = from.list('use_member');
      for (const name of names.filter((each) => !members.has(each))) {
        from.note(`names no member: ${quote(name)}`, 'use_member');
      }
      const used = names.flatMap((name) => members.get(name) ?? []).sort((a, b) => a.metric - b.metric);
      const strict = from.text('last_resort') !== 'default';
      from.noteRest();
      return [from.name, { from, members: used, strict }];
    }),
  );
}

/** A policy's members in one family, grouped by metric, the best first. */
export function tiersOf(policy: Policy | undefined, family: Family): Member[][] {
  const members = policy?.members.filter((member) => member.family === family) ?? [];
  const metrics = new Set(members.map(({ metric }) => metric));
  return [...metrics].map((metric) => members.filter((member) => member.metric === metric));
}
