// A host keeps a DHCPv6 address for 22 minutes or more after its ISP has died; one from SLAAC it drops at once.
// Our ACL grants nothing here, since whoever may write /etc/config/dhcp can run programs as root. The cure is
// offered only to a user who has that right already.
import { activeIds, flagOf, ifnamesOf, itemsOf, mayWrite } from '../lib/config.ts';
import { h } from '../lib/dom.ts';
import type { NetifdInterface } from '../lib/netifd.ts';
import { checkbox } from '../lib/widgets.ts';
import type { Step } from './step.ts';

const DHCP = 'dhcp';

/** The sections that lease addresses on these networks, and whose hosts can do without. */
async function leasingSections(networks: readonly string[]): Promise<string[]> {
  if (!(await mayWrite(DHCP))) return [];
  await uci.load(DHCP).catch(() => undefined);
  return uci
    .sections(DHCP, 'dhcp')
    .filter((section) => networks.includes(String(section.interface ?? section['.name'])))
    .filter(({ dhcpv6 }) => dhcpv6 === 'server' || dhcpv6 === 'hybrid')
    .map((section) => section['.name'])
    .filter((id) => ['dhcpv6_na', 'ra_slaac'].every((option) => flagOf(id, option, DHCP) !== false));
}

export function stopLeasing(id: string): void {
  uci.set(DHCP, id, 'dhcpv6_na', '0');
  // Hosts would be left with no address at all.
  if (flagOf(id, 'ra_slaac', DHCP) === false) uci.set(DHCP, id, 'ra_slaac', '1');
  const flags = itemsOf(uci.get(DHCP, id, 'ra_flags')).filter((flag) => flag !== 'managed-config');
  if (flags.length > 0) uci.set(DHCP, id, 'ra_flags', flags);
  else uci.unset(DHCP, id, 'ra_flags');
}

/** None where it is not needed. Another router's ISP is not known yet; the overview offers the cure for that. */
export async function dhcpv6Step(interfaces: readonly NetifdInterface[]): Promise<Step[]> {
  if (interfaces.filter((entry) => entry['ipv6-prefix']?.length).length < 2) return [];
  const ids = await leasingSections(activeIds('lan').flatMap(ifnamesOf));
  const wanted = h('input', { type: 'checkbox', checked: true });
  const why = _(
    'Hosts get DHCPv6 addresses here, and would go on using them for 22 minutes or more after their ISP has failed. Without them they make their own, and move at once.',
  );
  const step = {
    title: _('IPv6 addresses'),
    content: [h('p', {}, why), checkbox(wanted, _('Stop giving out DHCPv6 addresses'))],
    save: () => (wanted.checked ? ids : []).forEach(stopLeasing),
  };
  return ids.length > 0 ? [step] : [];
}
