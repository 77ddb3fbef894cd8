import type { Problem } from '../../src/report/problem.ts';
import type { StatusReport } from '../../src/report/status.ts';
import { hasService } from '../../src/report/summary.ts';
import { stopLeasing } from '../guide/dhcpv6.ts';
import { openGuide } from '../guide/guide.ts';
import { applyEdit } from '../lib/config.ts';
import { h, type Child } from '../lib/dom.ts';
import { button, detail, notice } from '../lib/widgets.ts';
import { inFormWords } from '../settings/form-words.ts';
import type { Actions } from './actions.ts';
import { inHouseholdWords } from './household-words.ts';
import { headline } from './headline.ts';

const MOST_PROBLEMS = 10;
const LOOK_THERE = _("Open that router's page, by its name below.");
const MEND = _('The settings page lists every fault. Correct them there and press Save & Apply.');

/** Where the daemon's own advice needs a shell. */
const ADVICE: Readonly<Partial<Record<string, string>>> = {
  'isp-lost': _('Open this page on the router that has this ISP, and check the links to it.'),
  'remote-uplink-down': LOOK_THERE,
  'remote-uplink-degraded': LOOK_THERE,
  'remote-uplink-gone': `${LOOK_THERE} ${_('If it is gone for good, dismiss it below.')}`,
  'router-gone': `${_('Check its power and the links to it.')} ${_('If it is gone for good, dismiss it below.')}`,
  'reload-refused': MEND,
  'config-broken': MEND,
};

/** One sentence on whether all is well, then each problem with what to do about it. */
export function summary(status: StatusReport, actions: Actions): HTMLElement {
  const { problems } = status;
  const { tone, word } = headline(status);
  const more = problems.length - MOST_PROBLEMS;
  const items = problems.slice(0, MOST_PROBLEMS).map((problem) => item(problem, status, actions));
  const isUnchecked = status.summary.isps.some((isp) => !isp.routerId && hasService(isp, 'unchecked'));
  return notice(
    tone,
    word,
    isUnchecked && uncheckedAdvice(actions),
    items.length > 0 && h('ul', { class: 'sadrd-problems' }, items),
    detail(more > 0 && _('… and %d more').format(more)),
  );
}

function uncheckedAdvice({ writable }: Actions): HTMLElement {
  return h(
    'p',
    { class: 'sadrd-links' },
    _('An ISP that fails behind its modem would go unnoticed.'),
    writable && button(_('Set up health checks'), 'action', () => openGuide(true)),
  );
}

function dhcpv6Cure(section: string): HTMLElement {
  const cure = async (): Promise<void> => {
    await uci.load('dhcp');
    stopLeasing(section);
  };
  return h(
    'span',
    { 'data-name': section },
    button(_('Stop giving out DHCPv6 addresses'), 'action', () => void applyEdit(cure)),
  );
}

function advice({ code, subject, advice: given }: Problem, actions: Actions): Child {
  if (code === 'dhcpv6-addresses' && actions.dhcpWritable) return dhcpv6Cure(subject);
  return ADVICE[code] ?? inFormWords(given).replace("the section's ifname", _('its name in the settings'));
}

function item(problem: Problem, status: StatusReport, actions: Actions): HTMLElement {
  const cure = [h('strong', {}, _('What to do:')), ' ', advice(problem, actions)];
  return h(
    'li',
    {},
    h('div', {}, capitalised(inHouseholdWords(inFormWords(problem.message), status))),
    h('div', {}, cure),
  );
}

/** Unless it starts with the name of a program or an option. */
function capitalised(message: string): string {
  return message
    .replace(/^lan /, 'LAN ')
    .replace(/^(?!sadrd|netifd|mwan3|nft)[a-z](?=[a-z]* )/, (letter) => letter.toUpperCase());
}
