import type { ExplainReport, MatchReport } from '../../src/report/routes.ts';
import { ask, newestOnly, type Answer } from '../lib/daemon.ts';
import { h, patch, type Child } from '../lib/dom.ts';
import { troubleNotice } from '../lib/trouble.ts';
import { badge, detail, notice, section, table, type Column, type Verdict } from '../lib/widgets.ts';
import { keyColumns, nextHop, wayName } from './cells.ts';

export function explainForm(): HTMLElement {
  const destination = addressField('2001:db8::1', true);
  const from = addressField(_('this router'), false);
  const result = h('div', { role: 'status' });
  const explain = newestOnly(
    () => ask('explain', { destination: destination.value.trim(), from: from.value.trim() || undefined }),
    (answer) => patch(result, explanation(answer)),
  );
  const fields = h(
    'form',
    { class: 'sadrd-toolbar' },
    h('label', { class: 'sadrd-field' }, _('To address'), destination),
    h('label', { class: 'sadrd-field' }, _('From address'), from),
    h('button', { type: 'submit', class: 'btn cbi-button cbi-button-action important' }, _('Explain')),
  );
  fields.addEventListener('submit', (event) => {
    event.preventDefault();
    void explain();
  });
  return section(_('Where does this packet go?'), fields, result);
}

function addressField(placeholder: string, required: boolean): HTMLInputElement {
  const typing = { spellcheck: 'false', autocapitalize: 'none', maxlength: 100 };
  return h('input', { type: 'text', class: 'cbi-input-text', placeholder, required, ...typing });
}

function explanation(answer: Answer<ExplainReport>): Child {
  if (answer.kind === 'refused')
    return notice('warn', _('That cannot be explained.'), h('p', {}, answer.error));
  if (answer.kind !== 'report') return troubleNotice(answer);
  const { connection, winner, others, kernel, notes } = answer.report;
  const taken: Verdict = { tone: 'good', word: _('Taken') };
  const passed: Verdict = { tone: 'idle', word: _('Passed over') };
  const columns: Column<MatchReport>[] = [
    ...keyColumns(),
    [_('Next hop'), (match) => nextHop(match) ?? match.type],
    [_('Installed by'), (match) => (match.origin === 'babel' ? 'sadrd' : _('Another program'))],
    [_('Outcome'), (match) => [badge(match === winner ? taken : passed), detail(match.reason)]],
  ];
  const matches = winner ? [winner, ...others] : others;
  const { tone, word } = outcome(answer.report);
  return [
    notice(
      kernel.agrees === false ? 'bad' : tone,
      word,
      connection &&
        h('p', {}, _('Because %s. What follows is by the routes alone.').format(connection.reason)),
      [kernelsView(kernel), ...notes].map((text) => h('p', {}, text)),
    ),
    matches.length > 0 && table(columns, matches, ''),
  ];
}

function outcome({ connection, winner, kernel }: ExplainReport): Verdict {
  // A pin, the weights or a failed uplink come before the routes.
  if (connection?.exit) return { tone: 'good', word: leavesBy(connection.exit, connection.nextHop) };
  if (connection) return { tone: 'warn', word: _('A new connection is refused.') };
  if (kernel.answer === 'local') return { tone: 'good', word: _('This router receives it.') };
  if (!winner) return { tone: 'warn', word: _('No route takes this packet.') };
  if (winner.type !== 'unicast' || !winner.interface) {
    return { tone: 'warn', word: _('It is stopped by a route of type %s.').format(winner.type) };
  }
  const way = leavesBy(wayName(winner) ?? '', winner.nextHop);
  return {
    tone: 'good',
    word: winner.router ? `${way} ${_('The route is that of %s.').format(winner.router)}` : way,
  };
}

function leavesBy(way: string, hop: string | undefined): string {
  return hop ? _('It leaves by %s, to %s.').format(way, hop) : _('It leaves by %s.').format(way);
}

function kernelsView({ agrees, answer }: ExplainReport['kernel']): string {
  if (agrees === undefined) return _('The kernel: %s').format(answer);
  return (agrees ? _('The kernel agrees: %s') : _('The kernel disagrees: %s')).format(answer);
}
