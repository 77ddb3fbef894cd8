// What this router tells the others.
import { addressFamily, isLinkLocal, type Address } from '../../ip/address.ts';
import { prefixOf, toPrefix } from '../../ip/prefix.ts';
import { isUla } from '../../ip/subprefixes.ts';
import { joinSections, roleOf } from '../../report/home-isps.ts';
import type { PrefixReport, UplinkFamilyReport, UplinksReport } from '../../report/uplinks.ts';
import { lifetimesFrom } from '../inputs/clock.ts';
import { lanSection } from '../inputs/config.ts';
import type { Inputs } from '../inputs/inputs.ts';
import type { LeasedPrefix } from '../inputs/netifd.ts';
import { encodeDescription } from './codec.ts';
import type { DescribedFamily, Description } from './description.ts';

/** netifd counts a lease in whole seconds, so its end wavers. It is told this much shorter, and not told again. */
const WAVER = 2;

/** IPv4 is what people type, and a ULA outlasts an ISP. */
function preference(address: Address): number {
  return addressFamily(address) === 4 ? 0 : isUla(prefixOf(address)) ? 1 : 2;
}

function addressesOf({ config, system, babel }: Inputs): Pick<Description, 'address' | 'linkLocals'> {
  const links = [...system.links.values()].filter(({ loopback }) => !loopback);
  const lans = links.filter(({ name }) => lanSection(config, name, system));
  const inside = links.filter(({ name }) => babel.speaksBabel(name));
  const [address] = (lans.length > 0 ? lans : inside)
    .flatMap(({ ifindex }) => system.addresses(ifindex))
    .filter((held) => !isLinkLocal(held.address) && held.preferredUntil > 0)
    .map((held) => held.address)
    .sort((a, b) => preference(a) - preference(b));
  return { address, linkLocals: inside.flatMap(({ ifindex }) => system.linkLocal(ifindex) ?? []) };
}

function describeFamily(
  report: UplinkFamilyReport,
  told: DescribedFamily | undefined,
  now: number,
): DescribedFamily {
  const { condition } = report;
  const announced = report.state === 'announced';
  const same = told?.condition === condition ? told : undefined;
  // The figures in the reason for `degraded` change with every probe.
  if (same && condition === 'degraded') return { ...same, announced };
  const reason = condition === 'down' || condition === 'degraded' ? report.reason : undefined;
  return { condition, announced, reason, changedAt: same?.changedAt ?? now };
}

function describeLease(report: PrefixReport, told: readonly LeasedPrefix[], now: number): LeasedPrefix {
  const { validFor = Infinity, preferredFor = Infinity } = report;
  const prefix = toPrefix(report.prefix);
  const lease = { prefix, ...lifetimesFrom(preferredFor - WAVER, validFor - WAVER, now) };
  const near = (a: number, b: number): boolean => a === b || Math.abs(a - b) <= WAVER * 1000;
  const isSame = (old: LeasedPrefix): boolean =>
    old.prefix === prefix &&
    near(old.validUntil, lease.validUntil) &&
    near(Math.max(old.preferredUntil, now), Math.max(lease.preferredUntil, now));
  return told.find(isSame) ?? lease;
}

export class SelfDescription {
  private told: Description | undefined;

  get hasTold(): boolean {
    return this.told !== undefined;
  }

  /** Gives a new body when there is something new to tell. */
  update(report: UplinksReport, inputs: Inputs): Uint8Array | undefined {
    const { now } = inputs.clock;
    const uplinks = joinSections(report.uplinks).map((uplink) => {
      const told = this.told?.uplinks.find((each) => each.name === uplink.name);
      return {
        name: uplink.name,
        label: uplink.label,
        role: roleOf(uplink),
        ipv4: describeFamily(uplink.ipv4, told?.ipv4, now),
        ipv6: describeFamily(uplink.ipv6, told?.ipv6, now),
        leases: uplink.ipv6.prefixes.map((prefix) => describeLease(prefix, told?.leases ?? [], now)),
      };
    });
    const assignments = (inputs.system.netifd ?? [])
      .flatMap((entry) => entry.assignments.map(({ prefix }) => prefix))
      .filter((prefix) => !isUla(prefix));
    const description = {
      name: inputs.config.general.name ?? inputs.system.hostName,
      ...addressesOf(inputs),
      uplinks,
      assignments,
    };
    if (JSON.stringify(description) === JSON.stringify(this.told)) return undefined;
    this.told = description;
    return encodeDescription(description, now);
  }
}
