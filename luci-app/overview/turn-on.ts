import { errorText } from '../lib/daemon.ts';
import { h, type Child } from '../lib/dom.ts';
import { button, link } from '../lib/widgets.ts';
import { CONFIG, mayWrite, sectionIds, showRefusal } from '../lib/config.ts';

/** Yields what the overview shows while sadrd is off: a button, for a user who may press it. */
export async function turnOnOffer(): Promise<() => Child> {
  const purpose = _(
    'Turned on, it finds your ISPs and your other routers, and keeps the home online when one of them fails.',
  );
  if (!(await mayWrite())) {
    return () => [h('p', {}, purpose), h('p', {}, _('An administrator can turn it on.'))];
  }
  const onClick = (): void => {
    turnOn().catch((error: unknown) => showRefusal(errorText(error)));
  };
  return () => [
    h('p', {}, purpose),
    h(
      'p',
      { class: 'sadrd-links' },
      button(_('Turn on'), 'positive important', onClick),
      link('admin/network/sadrd/settings', _('Look at the settings first')),
    ),
  ];
}

async function turnOn(): Promise<void> {
  const othersWaiting = Object.values(await uci.changes()).some((changes) => changes.length > 0);
  await uci.load(CONFIG);
  for (const id of sectionIds('general')) uci.set(CONFIG, id, 'enabled', '1');
  await uci.save();
  if (!othersWaiting) return ui.changes.apply(true);
  // Applying takes along whatever else was saved, on any page, so the user sees the list first.
  await ui.changes.init();
  ui.changes.displayChanges();
}
