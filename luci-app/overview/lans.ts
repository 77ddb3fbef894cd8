import { contains, toPrefix } from '../../src/ip/prefix.ts';
import type { IspReport, LanPrefixReport, LanReport } from '../../src/report/uplinks.ts';
import { address, badge, table, type Column, type Verdict } from '../lib/widgets.ts';

export function lanTable(lans: readonly LanReport[], isps: readonly IspReport[]): HTMLElement {
  const rows = lans.flatMap<{ lan: LanReport; prefix?: LanPrefixReport }>((lan) =>
    lan.prefixes.length > 0 ? lan.prefixes.map((prefix) => ({ lan, prefix })) : [{ lan }],
  );
  const columns: Column<(typeof rows)[number]>[] = [
    [
      _('Network'),
      ({ lan }) => (lan.device && lan.device !== lan.name ? `${lan.name} (${lan.device})` : lan.name),
    ],
    [_('Prefix'), ({ prefix }) => (prefix ? address(prefix.prefix) : _('none'))],
    [_('State'), ({ lan, prefix }) => badge(lanState(lan, prefix, isps))],
  ];
  return table(columns, rows, '');
}

function lanState(lan: LanReport, prefix: LanPrefixReport | undefined, isps: readonly IspReport[]): Verdict {
  if (lan.device === undefined) return { tone: 'warn', word: _('Missing or down') };
  if (!prefix) return { tone: 'idle', word: _('No prefix yet') };
  if (!prefix.deprecated) return { tone: 'good', word: _('In use') };
  const isp = isps.find((each) => contains(toPrefix(each.prefix), toPrefix(prefix.prefix)));
  return isp?.standing === 'reserve'
    ? { tone: 'idle', word: _('Standing by, with its ISP') }
    : { tone: 'warn', word: _('Hosts are told to avoid it') };
}
