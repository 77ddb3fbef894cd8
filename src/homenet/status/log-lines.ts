import { formatPrefix } from '../../ip/prefix.ts';
import type { LanPrefix, Outlook } from './snapshot.ts';
import { describeChange, type PathStatus } from './uplink-status.ts';

/** A line for the log. */
export interface News {
  readonly level: 'info' | 'warn';
  readonly message: string;
}

export function statusesOf({ uplinks }: Outlook): PathStatus[] {
  return uplinks.flatMap(({ ipv4, ipv6 }) => [ipv4, ipv6]);
}

function uplinkNews(before: Outlook, after: Outlook): News[] {
  return statusesOf(after).flatMap((status): News[] => {
    const old = statusesOf(before).find(({ path }) => path.id === status.path.id);
    const message = describeChange(status);
    if (old ? describeChange(old) === message : status.state === 'absent' || status.state === 'disabled')
      return [];
    const fell = status.state === 'failed' || (status.state === 'absent' && old?.state === 'announced');
    return [{ level: fell ? 'warn' : 'info', message }];
  });
}

function ispNews(before: Outlook, after: Outlook): News[] {
  return after.isps.flatMap(({ prefix, state, exit }): News[] => {
    if (exit.uplink !== undefined || before.isps.some((old) => old.prefix === prefix && old.state === state))
      return [];
    const what = {
      up: `reached through router ${exit.routerId}`,
      lost: 'lost',
      replaced: 'replaced by another',
    }[state];
    return [
      { level: state === 'lost' ? 'warn' : 'info', message: `ISP prefix ${formatPrefix(prefix)} is ${what}` },
    ];
  });
}

function lanNews(before: Outlook, after: Outlook): News[] {
  const twin = (entry: LanPrefix, { lanPrefixes }: Outlook): LanPrefix | undefined =>
    lanPrefixes.find(({ lan, prefix }) => lan.link.name === entry.lan.link.name && prefix === entry.prefix);
  const line = ({ lan, prefix }: LanPrefix, what: string): News[] => [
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

export function newsBetween(before: Outlook, after: Outlook): News[] {
  return [...uplinkNews(before, after), ...ispNews(before, after), ...lanNews(before, after)];
}
