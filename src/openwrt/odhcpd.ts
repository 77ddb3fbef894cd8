import { Report } from '../config/diagnostic.ts';
import type { RawSection } from '../config/raw.ts';
import { readUci } from '../config/uci/reader.ts';
import type { System } from '../homenet/inputs/system.ts';
import { warning } from '../homenet/status/problem.ts';
import { readIfThere } from '../host/files.ts';
import type { Problem } from '../report/problem.ts';
import type { UplinksReport } from '../report/uplinks.ts';

const SETTINGS = '/etc/config/dhcp';
const OFF = /^(0|no|off|false|disabled)$/;

function option({ options }: RawSection, name: string): string | undefined {
  return options.get(name)?.at(-1)?.text;
}

function leasesAddresses(section: RawSection): boolean {
  const serves = ['server', 'hybrid'].includes(option(section, 'dhcpv6') ?? '');
  return serves && !OFF.test(option(section, 'dhcpv6_na') ?? '');
}

/** An ISP counts once, however many prefixes it gives this router. A ULA is no way out. */
function countIpv6Isps({ isps }: UplinksReport): number {
  const global = isps.filter(({ prefix, state }) => state !== 'replaced' && !/^f[cd]..:/.test(prefix));
  return new Set(global.map(({ uplink, prefix }) => uplink ?? prefix)).size;
}

/** odhcpd cannot take back an address that it has leased, so hosts go on using a dead ISP's until they renew. */
export function odhcpdProblems(
  report: UplinksReport,
  system: System,
  readSettings = (): string => readIfThere(SETTINGS) ?? '',
): Problem[] {
  const followed = report.lans.flatMap(({ device }) =>
    device === undefined ? [] : [device, ...system.interfacesOn(device).map(({ name }) => name)],
  );
  if (followed.length === 0 || countIpv6Isps(report) < 2) return [];
  const pools = readUci(readSettings(), SETTINGS, new Report()).filter(({ type }) => type === 'dhcp');
  return pools.flatMap((pool, index) => {
    const lan = option(pool, 'interface') ?? pool.name ?? '';
    if (!followed.includes(lan) || !leasesAddresses(pool)) return [];
    const section = pool.name ?? `@dhcp[${index}]`;
    const lacksSlaac = OFF.test(option(pool, 'ra_slaac') ?? '');
    const commands = [
      ...(lacksSlaac ? [`uci set dhcp.${section}.ra_slaac=1`] : []),
      `uci set dhcp.${section}.dhcpv6_na=0`,
      `uci del_list dhcp.${section}.ra_flags=managed-config`,
    ];
    return warning(
      'dhcpv6-addresses',
      section,
      `lan ${lan} gives hosts DHCPv6 addresses, which they go on using for 22 minutes or more after their ISP dies`,
      `Run: ${commands.join('; ')}; uci commit dhcp; service odhcpd reload`,
    );
  });
}
