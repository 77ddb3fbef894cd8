// The one dialog that sets a router up: its ISPs and their roles, health targets, and the DHCPv6 cure.
import type { UplinkProbes } from '../../src/report/probe.ts';
import { applyEdit, CONFIG, sectionIds, showRefusal } from '../lib/config.ts';
import { ask, errorText } from '../lib/daemon.ts';
import { h, type Child } from '../lib/dom.ts';
import { netifdInterfaces } from '../lib/netifd.ts';
import { button, lines } from '../lib/widgets.ts';
import { dhcpv6Step } from './dhcpv6.ts';
import { ispStep } from './isps.ts';
import type { Step } from './step.ts';
import { TargetStep } from './targets.ts';

async function findIsps(): Promise<{ found: readonly UplinkProbes[]; trouble?: Child }> {
  // Asked for no target, it probes none but those that the settings already have.
  const answer = await ask('probe');
  if (answer.kind === 'report') return { found: answer.report.uplinks };
  const error = 'error' in answer ? [answer.error] : answer.errors;
  return { found: [], trouble: [h('p', {}, _('The ISPs could not be listed:')), lines(error)] };
}

async function show(title: string, finishWord: string): Promise<void> {
  ui.showModal(title, [h('p', { class: 'spinning' }, _('Looking for ISPs…'))]);
  uci.unload(CONFIG);
  const [{ found, trouble }, interfaces] = await Promise.all([
    findIsps(),
    netifdInterfaces(),
    uci.load(CONFIG),
  ]);
  const finish = button(finishWord, 'positive important', () => {
    finish.disabled = true;
    void applyEdit(() => {
      if (sectionIds('general').length === 0) uci.add(CONFIG, 'general');
      for (const id of sectionIds('general')) uci.set(CONFIG, id, 'enabled', '1');
      for (const step of steps) step.save();
    });
  });
  const steps: Step[] = [
    ispStep(found, interfaces, trouble),
    ...(found.length > 0 ? [new TargetStep((ready) => (finish.disabled = !ready))] : []),
    ...(await dhcpv6Step(interfaces)),
  ];
  const items = steps.map(({ title, content }) => h('li', {}, h('strong', {}, title), content));
  const cancel = button(_('Cancel'), 'neutral', () => ui.hideModal());
  ui.showModal(title, [
    h('div', { class: 'sadrd' }, h('ol', { class: 'sadrd-steps' }, items)),
    h('div', { class: 'right' }, cancel, ' ', finish),
  ]);
}

export function openGuide(running: boolean): void {
  const shown = running
    ? show(_('Set up Home Routing'), _('Apply'))
    : show(_('Turn on Home Routing'), _('Finish and turn on'));
  shown.catch((error: unknown) => showRefusal(errorText(error)));
}
