import type { Trouble } from './daemon.ts';
import { h, type Child } from './dom.ts';
import { lines, link, notice } from './widgets.ts';

function links(...items: Child[]): HTMLElement {
  return h('p', { class: 'sadrd-links' }, items);
}

/** Says why there is nothing to show, and what to do. `whenOff` is the page's own way to turn sadrd on. */
export function troubleNotice(trouble: Trouble, whenOff?: Child): HTMLElement {
  const startup = link('admin/system/startup', _('Open System → Startup'));
  if (trouble.kind !== 'stopped') {
    const advice =
      trouble.kind === 'refused'
        ? _('If this goes on, restart sadrd.')
        : _('If the router is reachable and sadrd was just installed, restart rpcd and log in again.');
    const headline = _('The state of sadrd cannot be read.');
    return notice('bad', headline, lines([trouble.error]), h('p', {}, advice), links(startup));
  }
  if (!trouble.enabled) {
    const overview = links(link('admin/network/sadrd/overview', _('Turn it on in the overview')));
    return notice('idle', _('sadrd is turned off.'), whenOff ?? overview);
  }
  if (trouble.errors.length > 0) {
    const advice = h('p', {}, _('Correct this and press Save & Apply in the settings, and it will start.'));
    return notice('bad', _('sadrd could not start.'), lines(trouble.errors), advice);
  }
  const advice = h(
    'p',
    {},
    _('If it is not just starting, start it again. The system log says why it stopped.'),
  );
  return notice('bad', _('sadrd is turned on, but is not running.'), advice, links(startup));
}
