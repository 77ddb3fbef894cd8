import type { UplinkProbes } from '../../src/report/probe.ts';
import type { Role } from '../../src/report/routers.ts';
import { activeIds, CONFIG } from '../lib/config.ts';
import { h, type Child } from '../lib/dom.ts';
import { aliasesOf, type NetifdInterface } from '../lib/netifd.ts';
import { ownSectionsOf, roleOfSection, roleSelect, sectionsOf, setRole } from '../lib/roles.ts';
import type { Step } from './step.ts';

const LONGEST_LABEL = 63;

function ispRow({ name, label = '' }: UplinkProbes, aliases: readonly string[]): Omit<Step, 'title'> {
  const [id] = sectionsOf([name, ...aliases]);
  const role = id === undefined ? 'main' : roleOfSection(id);
  const select = roleSelect(name, role);
  const input = h('input', {
    type: 'text',
    class: 'cbi-input-text',
    value: label,
    maxlength: LONGEST_LABEL,
    placeholder: _('Name, such as Fibre'),
    'aria-label': _('Name of %s').format(name),
  });
  function save(): void {
    const typed = input.value.trim();
    if (typed === label && select.value === role) return;
    for (const own of ownSectionsOf(name, aliases)) {
      setRole(own, select.value as Role);
      if (typed) uci.set(CONFIG, own, 'label', typed);
      else uci.unset(CONFIG, own, 'label');
    }
  }
  return { content: h('div', { class: 'sadrd-isp-row' }, h('code', {}, name), input, select), save };
}

export function ispStep(
  found: readonly UplinkProbes[],
  interfaces: readonly NetifdInterface[],
  trouble: Child,
): Step {
  const rows = found.map((isp) => ispRow(isp, aliasesOf(isp.name, interfaces)));
  const introduction =
    rows.length > 0
      ? _(
          'Is one of them a backup? A backup, such as a metered line, carries nothing while another ISP works.',
        )
      : _("None was found. That is right for a router inside the home: it will use the other routers' ISPs.");
  return {
    title: _("This router's ISPs"),
    content: trouble ?? [h('p', {}, introduction), rows.map(({ content }) => content)],
    save(): void {
      // These were found as `*` would find them.
      if (rows.length > 0 && activeIds('uplink').length === 0)
        uci.set(CONFIG, uci.add(CONFIG, 'uplink'), 'ifname', '*');
      for (const row of rows) row.save();
    },
  };
}
