// The home's ISPs as its people count them, for the commands and LuCI alike.
import type { Condition, Role, RouterReport } from './routers.ts';
import type { IspReport, UplinkReport, UplinksReport } from './uplinks.ts';

export interface ServiceSummary {
  readonly condition: Condition;
  /** The home may use it now; one that works and is not announced stands by. */
  readonly announced: boolean;
}

export interface IspSummary {
  /** The uplink's name; for a router that does not describe itself, the prefix or `IPv4`. */
  readonly name: string;
  readonly label?: string;
  /** The router that has it, when that is another. */
  readonly routerId?: string;
  readonly condition: Condition | 'partly-down';
  readonly ipv4: ServiceSummary;
  readonly ipv6: ServiceSummary;
}

const NONE: ServiceSummary = { condition: 'none', announced: false };
/** A route says nothing of whether its router probes the ISP. */
const ROUTED: ServiceSummary = { condition: 'unchecked', announced: true };

/** One entry for each of this router's ISPs: sections such as `wan` and `wan6` give it a family each. */
export function joinSections(uplinks: readonly UplinkReport[]): UplinkReport[] {
  return uplinks
    .filter(({ name, isp }) => isp === name)
    .map((first) => {
      const sections = uplinks.filter(({ isp }) => isp === first.name);
      const pick = (family: 'ipv4' | 'ipv6'): UplinkReport =>
        sections.find((one) => one[family].covered) ?? first;
      const label = sections.find((one) => one.label !== undefined)?.label;
      return { ...first, label, ipv4: pick('ipv4').ipv4, ipv6: pick('ipv6').ipv6 };
    });
}

export function roleOf({ backup, ipv4, ipv6 }: UplinkReport): Role {
  return ipv4.condition === 'off' && ipv6.condition === 'off' ? 'off' : backup ? 'backup' : 'main';
}

/** It has lost its link or a lease, as opposed to its probes' answers, and so may be gone for good. */
export function hasGone({ ipv4, ipv6 }: UplinkReport): boolean {
  return [ipv4, ipv6].some(({ state, condition }) => state === 'absent' && condition === 'down');
}

/** The worse of the two families. */
function overall(conditions: readonly Condition[]): IspSummary['condition'] {
  const working = (['degraded', 'unchecked', 'up'] as const).find((one) => conditions.includes(one));
  if (conditions.includes('down')) return working ? 'partly-down' : 'down';
  return working ?? (conditions.includes('none') ? 'none' : 'off');
}

function ispSummary(
  { name, label, routerId }: Pick<IspSummary, 'name' | 'label' | 'routerId'>,
  ...services: [ServiceSummary, ServiceSummary]
): IspSummary {
  const brief = ({ condition, announced }: ServiceSummary): ServiceSummary => ({ condition, announced });
  const [ipv4, ipv6] = [brief(services[0]), brief(services[1])];
  return { name, label, routerId, condition: overall([ipv4.condition, ipv6.condition]), ipv4, ipv6 };
}

function ownIsps({ uplinks }: UplinksReport): IspSummary[] {
  const service = ({ condition, state }: UplinkReport['ipv4']): ServiceSummary => ({
    condition,
    announced: state === 'announced',
  });
  return joinSections(uplinks).map((one) => ispSummary(one, service(one.ipv4), service(one.ipv6)));
}

function describedIsps({ routerId, uplinks }: RouterReport): IspSummary[] {
  return uplinks.map((one) => ispSummary({ ...one, routerId }, one.ipv4, one.ipv6));
}

function prefixService({ state, standing }: IspReport): ServiceSummary {
  return state === 'up' ? { ...ROUTED, announced: standing !== 'reserve' } : { ...NONE, condition: 'down' };
}

/** Those of which there is only a default route to go by. */
function routedIsps({ isps, ipv4Default, routers = [] }: UplinksReport): IspSummary[] {
  const described = routers.filter(({ uplinks }) => uplinks.length > 0);
  const describedPrefixes = described.flatMap(({ uplinks }) => uplinks.flatMap(({ prefixes }) => prefixes));
  const isUnknown = ({ routerId }: { routerId?: string }): boolean =>
    routerId !== undefined && !described.some((router) => router.routerId === routerId);
  const prefixes = isps.filter(
    (isp) =>
      isUnknown(isp) &&
      isp.state !== 'replaced' &&
      !describedPrefixes.some(({ prefix }) => prefix === isp.prefix),
  );
  const ipv4 = ipv4Default && isUnknown(ipv4Default) ? ipv4Default : undefined;
  const withIpv4 = prefixes.find(({ routerId }) => routerId === ipv4?.routerId);
  return [
    ...prefixes.map((isp) =>
      ispSummary(
        { name: isp.prefix, routerId: isp.routerId },
        isp === withIpv4 ? ROUTED : NONE,
        prefixService(isp),
      ),
    ),
    ...(ipv4 && !withIpv4 ? [ispSummary({ name: 'IPv4', routerId: ipv4.routerId }, ROUTED, NONE)] : []),
  ];
}

export function homeIsps(report: UplinksReport): IspSummary[] {
  return [...ownIsps(report), ...(report.routers ?? []).flatMap(describedIsps), ...routedIsps(report)];
}
