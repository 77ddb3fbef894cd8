import { isGlob } from '../../config/interface-name.ts';
import { formatAddress } from '../../ip/address.ts';
import type { Logger, LogLevel } from '../../log/logger.ts';
import type { InterfaceReport } from '../../report/links.ts';
import type { Obstacle, Plan } from './interface-plan.ts';

export type Standing = Omit<InterfaceReport, 'neighbours'>;

export function isOpenToIsp({ state, facesIsp, authentication }: Standing): boolean {
  return state === 'up' && facesIsp === true && authentication !== 'required';
}

export function openToIsp(device: string): string {
  return `Babel is spoken on ${device} with no key required, and it looks like an uplink: whoever is beyond it can redirect the home's traffic`;
}

export function logChanges(before: readonly Standing[], after: readonly Standing[], log: Logger): void {
  for (const standing of after) {
    const old = before.find(({ name }) => name === standing.name);
    if (!old || headline(old) !== headline(standing)) log[newsLevel(old, standing)](headline(standing));
    if (isOpenToIsp(standing) && !(old && isOpenToIsp(old))) log.warn(openToIsp(standing.name));
  }
  for (const { name, state } of before) {
    const gone = state !== 'missing' && !after.some((standing) => standing.name === name);
    if (gone) log.info(`interface ${name} is no longer in use`);
  }
}

/** A device passes through several states on its way up or down, and only the first is news. */
function newsLevel(old: Standing | undefined, { configuredAs, state }: Standing): LogLevel {
  if (state === 'up' || state === 'skipped') return 'info';
  if (state === 'failed' || old?.state === 'up') return 'warn';
  if (old) return 'debug';
  return state === 'tentative' || isGlob(configuredAs) ? 'info' : 'warn';
}

function headline({ name, reason, type, linkLocal }: Standing): string {
  return `interface ${name} ${reason === undefined ? `is up: ${type}, ${linkLocal}` : `is not in use: ${reason}`}`;
}

export function describe(plan: Plan, obstacle: Obstacle | undefined): Standing {
  const { link, settings, linkLocal, ipv4 } = plan;
  return {
    name: link.name,
    configuredAs: plan.ifname,
    ...(obstacle ?? { state: 'up' }),
    facesIsp: plan.facesIsp,
    type: plan.type,
    ifindex: link.ifindex,
    mtu: link.mtu,
    linkLocal: linkLocal && formatAddress(linkLocal),
    ipv4: ipv4 && formatAddress(ipv4),
    rxcost: settings.rxcost,
    helloInterval: settings.helloInterval / 1000,
    authentication:
      settings.keys.length === 0 ? 'none' : settings.acceptBadSignatures ? 'permissive' : 'required',
  };
}

export function describeMissing(name: string): Standing {
  const reason = isGlob(name) ? 'no device matches it yet' : 'there is no such device';
  return { name, configuredAs: name, state: 'missing', reason };
}
