// Where there is no netifd to say which prefix and which default route are whose.
import { contains, formatPrefix, prefixFamily, type Prefix } from '../../ip/prefix.ts';
import { isUla } from '../../ip/subprefixes.ts';
import type { Problem } from '../../report/problem.ts';
import type { LanPrefix } from '../lans/lans.ts';
import { isEnabled } from '../uplinks/default-routes.ts';
import type { Gateway } from '../uplinks/gateway.ts';
import { warning } from './problem.ts';
import type { Snapshot } from './snapshot.ts';

function unclaimedPrefix(prefix: Prefix): Problem {
  const text = formatPrefix(prefix);
  return warning(
    'prefix-unknown',
    text,
    `${text} is delegated to this router, but by which uplink is not known, so it is not announced`,
    "With systemd-networkd, add 'DHCPPrefixDelegation=yes' to [Network] and 'UplinkInterface=:self' to " +
      `[DHCPPrefixDelegation] in each WAN's .network file. Or add 'prefix[] = ${text}' to its uplink section.`,
  );
}

function strayPrefix({ lan, prefix }: LanPrefix): Problem {
  const text = formatPrefix(prefix);
  return warning(
    'prefix-unknown',
    text,
    `lan ${lan.link.name} has ${text}, but no uplink is known to have it, so its hosts will not fail over`,
    "Add 'prefix[] = ' and the whole prefix that the ISP routes here to its uplink section. " +
      'sadrd learns a delegation by itself only from dhcpcd and systemd-networkd.',
  );
}

function mergedDefaults({ uplink, family }: Gateway): Problem {
  return warning(
    'default-multipath',
    uplink.name,
    `uplink ${uplink.name} IPv${family}: its default route has several next hops, and sadrd sees only the first`,
    "Give each WAN's default a metric of its own: 'RouteMetric=' in systemd-networkd, 'metric' in dhcpcd.",
  );
}

export function prefixProblems({ gateways, unclaimed, isps, lanPrefixes }: Snapshot): Problem[] {
  const plain = gateways.filter(({ uplink }) => uplink.interfaces.length === 0);
  if (plain.length === 0) return [];
  const lacksPrefix = plain.some(
    (one) => one.family === 6 && isEnabled(one) && one.defaults.length > 0 && one.prefixes.length === 0,
  );
  const known = [...unclaimed, ...isps.map(({ prefix }) => prefix)];
  const isStray = ({ prefix }: LanPrefix): boolean =>
    prefixFamily(prefix) === 6 && !isUla(prefix) && !known.some((outer) => contains(outer, prefix));
  return [
    ...unclaimed.map(unclaimedPrefix),
    ...(lacksPrefix ? lanPrefixes.filter(isStray).map(strayPrefix) : []),
    ...plain.filter(({ defaults }) => defaults.some(({ route }) => route.multipath)).map(mergedDefaults),
  ];
}
