import { formatPrefix } from '../../ip/prefix.ts';
import { formatRouteKey } from '../../ip/route-key.ts';
import type { LanPrefix } from '../lans/lans.ts';
import { troubleOf, type GatewayStatus } from './gateway-status.ts';
import { titleOf } from './routers.ts';
import { routerName, statusesOf, type Snapshot } from './snapshot.ts';

/** A line for the log. */
export interface LogLine {
  readonly level: 'info' | 'warn';
  readonly message: string;
}

function describeChange({ gateway, state, reason, announced }: GatewayStatus): string {
  if (state === 'announced') {
    const announcing = `announcing ${announced.map(formatRouteKey).join(', ')}`;
    return `uplink ${gateway.id}: ${troubleOf(gateway) ?? announcing}`;
  }
  return `uplink ${gateway.id}: ${state === 'standby' ? 'standing by' : 'not announced'}: ${reason}`;
}

function uplinkLines(before: Snapshot, after: Snapshot): LogLine[] {
  return statusesOf(after).flatMap((status): LogLine[] => {
    const old = statusesOf(before).find(({ gateway }) => gateway.id === status.gateway.id);
    const message = describeChange(status);
    if (old ? describeChange(old) === message : status.state === 'absent' || status.state === 'disabled')
      return [];
    const fell = status.state === 'failed' || (status.state === 'absent' && old?.state === 'announced');
    const worsened = status.gateway.health === 'degraded' && old?.gateway.health !== 'suspect';
    return [{ level: fell || worsened ? 'warn' : 'info', message }];
  });
}

function ispLines(before: Snapshot, after: Snapshot): LogLine[] {
  return after.isps
    .filter(({ dismissed }) => !dismissed)
    .flatMap(({ prefix, state, exit }): LogLine[] => {
      if (
        exit.uplink !== undefined ||
        before.isps.some((old) => old.prefix === prefix && old.state === state)
      )
        return [];
      const what = {
        up: `reached through router ${routerName(after, exit.routerId) ?? exit.routerId}`,
        lost: 'lost',
        replaced: 'replaced by another',
      }[state];
      return [
        {
          level: state === 'lost' ? 'warn' : 'info',
          message: `ISP prefix ${formatPrefix(prefix)} is ${what}`,
        },
      ];
    });
}

function lanLines(before: Snapshot, after: Snapshot): LogLine[] {
  const twin = (entry: LanPrefix, { lanPrefixes }: Snapshot): LanPrefix | undefined =>
    lanPrefixes.find(({ lan, prefix }) => lan.link.name === entry.lan.link.name && prefix === entry.prefix);
  const line = ({ lan, prefix }: LanPrefix, what: string): LogLine[] => [
    { level: 'info', message: `lan ${lan.link.name}: ${what} ${formatPrefix(prefix)}` },
  ];
  const changed = after.lanPrefixes.flatMap((entry) => {
    const old = twin(entry, before);
    if (entry.deprecated !== (old?.deprecated ?? false))
      return line(entry, entry.deprecated ? 'deprecated' : 'restored');
    return !old && entry.origin === 'subnet' ? line(entry, 'took') : [];
  });
  const gone = before.lanPrefixes.filter((entry) => entry.origin === 'subnet' && !twin(entry, after));
  return [...gone.flatMap((entry) => line(entry, 'gave up')), ...changed];
}

/** Only what goes wrong, and its end. */
function routerLines(before: Snapshot, after: Snapshot): LogLine[] {
  const conditions = ({ routers }: Snapshot): Map<string, string> =>
    new Map(
      routers.flatMap(({ gone, description: { name, uplinks } }) => [
        [`router ${name}`, gone ? 'gone' : 'up'] as const,
        ...uplinks.flatMap((uplink) => [
          [`IPv4 of ${titleOf(uplink, name)}`, uplink.ipv4.condition] as const,
          [`IPv6 of ${titleOf(uplink, name)}`, uplink.ipv6.condition] as const,
        ]),
      ]),
    );
  const isBad = (condition = ''): boolean => ['gone', 'down', 'degraded'].includes(condition);
  const old = conditions(before);
  return [...conditions(after)]
    .filter(
      ([subject, condition]) =>
        condition !== old.get(subject) && (isBad(condition) || isBad(old.get(subject))),
    )
    .map(([subject, condition]) => ({
      level: isBad(condition) ? 'warn' : 'info',
      message: `${subject} is ${condition}`,
    }));
}

export function logLinesBetween(before: Snapshot, after: Snapshot): LogLine[] {
  return [
    ...uplinkLines(before, after),
    ...routerLines(before, after),
    ...ispLines(before, after),
    ...lanLines(before, after),
  ];
}
