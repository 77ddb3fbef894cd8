import type { ProbeReport, ProbeResult, UplinkProbes } from '../../src/report/probe.ts';
import { activeIds, CONFIG, ifnamesOf, itemsOf } from '../lib/config.ts';
import { ask } from '../lib/daemon.ts';
import { h, patch, type Child } from '../lib/dom.ts';
import { address, badge, button, checkbox, detail, notice, table, type Column } from '../lib/widgets.ts';
import type { Step } from './step.ts';

/** Two operators in each family, so that the failure of one condemns no ISP. */
const PUBLIC_TARGETS = ['1.1.1.1', '9.9.9.9', '2606:4700:4700::1111', '2620:fe::fe'];

/** The sections whose targets the others inherit. */
function sharedSections(): string[] {
  const every = activeIds('uplink').filter((id) => ifnamesOf(id).includes('*'));
  return every.length > 0 ? every : activeIds('uplink');
}

function targetsIn(id: string): string[] {
  return itemsOf(uci.get(CONFIG, id, 'track_ip'));
}

/** A section with targets of its own inherits none, so it would stay unchecked in a family that it lacks. */
function addMissingFamily(id: string, targets: readonly string[]): void {
  const own = targetsIn(id);
  const missing = targets.filter((target) =>
    own.every((each) => each.includes(':') !== target.includes(':')),
  );
  if (own.length > 0 && missing.length > 0) uci.set(CONFIG, id, 'track_ip', [...own, ...missing]);
}

function wasIgnored({ answered, error }: ProbeResult): boolean {
  return !answered && error === undefined;
}

/** Those that some ISP could send to, and none reached. A family that no ISP has yet keeps its targets. */
function deadTargets({ uplinks, unanswered }: ProbeReport): string[] {
  const probes = uplinks.flatMap((uplink) => uplink.probes);
  return unanswered.filter((target) => probes.some((probe) => probe.target === target && wasIgnored(probe)));
}

function liveTargets(report: ProbeReport): string[] {
  const dead = deadTargets(report);
  return targetsOf(report).filter((target) => !dead.includes(target));
}

function resultCell(probe: ProbeResult | undefined): Child {
  if (probe?.answered) return badge({ tone: 'good', word: _('%d ms').format(Math.ceil(probe.rtt ?? 0)) });
  if (probe && wasIgnored(probe)) return badge({ tone: 'bad', word: _('No answer') });
  return [badge({ tone: 'idle', word: _('Not sent') }), detail(probe?.error)];
}

function titleOf({ name, label = name }: UplinkProbes): string {
  return label;
}

function warnings(report: ProbeReport): string[] {
  const dead = deadTargets(report);
  const silent = report.uplinks.flatMap((uplink) =>
    [4, 6].flatMap((family) => {
      const kept = uplink.probes.filter((probe) => probe.family === family && !dead.includes(probe.target));
      const sentence = _('%s got no answer in IPv%d, so it will count as down there until it does.');
      return kept.length > 0 && kept.every(wasIgnored) ? sentence.format(titleOf(uplink), family) : [];
    }),
  );
  return [...dead.map((target) => _('No ISP reached %s, so it is left out.').format(target)), ...silent];
}

function results(report: ProbeReport): Child {
  const columns: Column<string>[] = [
    [_('Target'), address],
    ...report.uplinks.map((uplink): Column<string> => [
      titleOf(uplink),
      (target) => resultCell(uplink.probes.find((probe) => probe.target === target)),
    ]),
  ];
  return [
    table(columns, targetsOf(report), ''),
    warnings(report).map((word) => h('p', { class: 'sadrd-fault' }, badge({ tone: 'warn', word }))),
  ];
}

function targetsOf({ uplinks }: ProbeReport): string[] {
  return [...new Set(uplinks.flatMap(({ probes }) => probes.map(({ target }) => target)))];
}

/** Nothing is sent to a target until the user has ticked the box and pressed Test. None is saved untested. */
export class TargetStep implements Step {
  readonly title = _('Health checks');
  readonly content: Child;
  private readonly saved = [...new Set(sharedSections().flatMap(targetsIn))];
  private readonly agreed = h('input', { type: 'checkbox', checked: this.saved.length > 0 });
  private readonly field = h(
    'textarea',
    { rows: 4, spellcheck: 'false', autocapitalize: 'none', 'aria-label': _('Health targets') },
    (this.saved.length > 0 ? this.saved : PUBLIC_TARGETS).join('\n'),
  );
  private readonly testButton = button(_('Test'), 'action', () => void this.test());
  private readonly outcome = h('div', { role: 'status' });
  private tested: ProbeReport | undefined;

  constructor(private readonly onReady: (ready: boolean) => void) {
    const offer = _(
      'These are the public DNS servers of Cloudflare and Quad9; you may type others. Nothing is sent to them unless you agree.',
    );
    this.content = [
      h(
        'p',
        {},
        _('An ISP can fail while its modem stays up. Only probes show that.'),
        ' ',
        this.saved.length === 0 && offer,
      ),
      checkbox(this.agreed, _('Probe these addresses through each ISP, from now on')),
      h('div', { class: 'sadrd-targets' }, this.field, this.testButton),
      this.outcome,
    ];
    for (const input of [this.agreed, this.field]) input.addEventListener('input', () => this.reset());
    this.reset();
  }

  save(): void {
    const isUnchanged = this.agreed.checked && !this.tested;
    const targets = this.tested ? liveTargets(this.tested) : isUnchanged ? this.saved : [];
    for (const id of sharedSections()) {
      if (isUnchanged && targetsIn(id).length > 0) continue;
      if (targets.length > 0) uci.set(CONFIG, id, 'track_ip', targets);
      else uci.unset(CONFIG, id, 'track_ip');
    }
    for (const id of activeIds('uplink')) addMissingFamily(id, targets);
  }

  private reset(): void {
    const { checked } = this.agreed;
    const isNew = checked && itemsOf(this.field.value).join() !== this.saved.join();
    this.tested = undefined;
    this.testButton.disabled = !checked || itemsOf(this.field.value).length === 0;
    patch(
      this.outcome,
      detail(
        checked
          ? isNew && _('Test them to go on.')
          : _('Without probes, each ISP is shown as "Not checked".'),
      ),
    );
    this.onReady(!isNew);
  }

  private async test(): Promise<void> {
    const inputs = [this.agreed, this.field, this.testButton];
    for (const input of inputs) input.disabled = true;
    this.onReady(false);
    patch(this.outcome, h('p', { class: 'spinning' }, _('Probing through each ISP…')));
    const answer = await ask('probe', { targets: itemsOf(this.field.value) });
    for (const input of inputs) input.disabled = false;
    this.tested = answer.kind === 'report' ? answer.report : undefined;
    const error = 'error' in answer && h('p', {}, answer.error);
    patch(this.outcome, this.tested ? results(this.tested) : notice('bad', _('The test failed.'), error));
    this.onReady(this.tested !== undefined);
  }
}
