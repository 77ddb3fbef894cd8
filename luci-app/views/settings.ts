'require view';
'require rpc';
'require poll';
'require uci';
'require ui';
'require form';

import { CONFIG, mayWrite, sectionIds } from '../lib/config.ts';
import { ask } from '../lib/daemon.ts';
import { h, patch, type Child } from '../lib/dom.ts';
import { troubleNotice } from '../lib/trouble.ts';
import { lines, notice, page } from '../lib/widgets.ts';
import { refuseErrors, savedErrors } from '../settings/faults.ts';
import { addFields } from '../settings/fields.ts';
import { inFormWords } from '../settings/form-words.ts';
import { addGrids } from '../settings/grids.ts';
import { lookAround } from '../settings/suggestions.ts';

const map = new form.Map(CONFIG);

/** LuCI's own bar of unsaved changes applies them without asking this page. */
function savedFaults(): Child {
  const errors = savedErrors();
  const advice = h(
    'p',
    {},
    _('A running sadrd keeps its old settings, but only until it or the router restarts.'),
  );
  return (
    errors.length > 0 &&
    notice('bad', _('With these settings, sadrd will not start.'), lines(errors.map(inFormWords)), advice)
  );
}

/** What the daemon made of the settings that were last applied. */
async function outcome(): Promise<Child> {
  const answer = await ask('status');
  if (answer.kind !== 'report')
    return troubleNotice(answer, h('p', {}, _('Tick Enable under General, then press Save & Apply.')));
  const { lastReload, config } = answer.report;
  if (lastReload?.ok === false) {
    const advice = _(
      'The previous settings are still in force, but the next start will fail. Correct this and press Save & Apply again.',
    );
    return notice(
      'bad',
      _('sadrd rejected the new settings.'),
      lines(lastReload.errors.map(inFormWords)),
      h('p', {}, advice),
    );
  }
  const { warnings } = config;
  return (
    warnings.length > 0 &&
    notice('warn', _('The settings are in force, with warnings.'), lines(warnings.map(inFormWords)))
  );
}

async function loadSettings(): Promise<void> {
  await uci.load(CONFIG);
  // Named where it can be, because an anonymous section's id changes when it is first saved.
  const name = uci.get(CONFIG, 'general') ? undefined : 'general';
  if (sectionIds('general').length === 0) uci.add(CONFIG, 'general', name);
}

async function handleSave(): Promise<void> {
  try {
    await map.save(refuseErrors);
  } catch (error) {
    // The fields keep what was typed. LuCI's copy of it must go, or it would outlast Reset and be saved later.
    uci.unload(CONFIG);
    await loadSettings();
    throw error;
  }
}

async function render(): Promise<Node> {
  const state = h('div', { role: 'status' });
  const [around, writable] = await Promise.all([lookAround(), mayWrite(), loadSettings()]);
  const refresh = async (): Promise<void> => {
    const applied = await outcome();
    // While a dialog is open, its section may be half filled in.
    if (!document.body.matches('.modal-overlay-active')) patch(state, savedFaults() || applied);
  };
  await refresh();
  poll.add(refresh);

  map.tabbed = true;
  const general = map.section(form.TypedSection, 'general', _('General'));
  Object.assign(general, { anonymous: true, hidetitle: true });
  addFields(general, { type: 'general', around, ids: sectionIds('general') });
  addGrids(map, around, writable);
  const description = _(
    'Changes are applied without a restart. An empty field takes the default shown in it.',
  );
  return page(_('Settings'), description, state, await map.render());
}

export default view.extend({ render, handleSave });
