'require baseclass';
'require rpc';

// The section on LuCI's front page.
import type { StatusReport } from '../../src/report/status.ts';
import { ask, type Answer } from '../lib/daemon.ts';
import { h } from '../lib/dom.ts';
import { troubleNotice } from '../lib/trouble.ts';
import { badge, detail, link, styled } from '../lib/widgets.ts';
import { headline } from '../overview/headline.ts';
import { homeIsps, type Isp } from '../overview/isps.ts';

const MOST_ISPS = 8;

function box(isp: Isp): HTMLElement {
  const services = isp.services.map(({ family, word }) => detail(`${family}: ${word}`));
  return h(
    'div',
    { class: `sadrd-card sadrd-${isp.tone}` },
    h(
      'div',
      { class: 'sadrd-card-head' },
      h('div', {}, h('strong', {}, isp.title), detail(isp.router?.name), services),
      badge(isp),
    ),
  );
}

/** Null leaves the section out: sadrd is off, or this user may not see it. */
function render(answer: Answer<StatusReport>): Node | null {
  if (answer.kind === 'unreachable' || (answer.kind === 'stopped' && !answer.enabled)) return null;
  if (answer.kind !== 'report') return styled(troubleNotice(answer));
  return styled(
    h(
      'p',
      { class: 'sadrd-links sadrd-tile-head' },
      badge(headline(answer.report)),
      link('admin/network/sadrd/overview', _('Details')),
    ),
    h('div', { class: 'sadrd-cards sadrd-tile' }, homeIsps(answer.report).slice(0, MOST_ISPS).map(box)),
  );
}

export default baseclass.extend({ title: _('Home Routing'), load: () => ask('status'), render });
