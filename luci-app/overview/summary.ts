import type { Problem } from '../../src/report/problem.ts';
import type { StatusReport } from '../../src/report/status.ts';
import { h } from '../lib/dom.ts';
import { detail, notice, type Verdict } from '../lib/widgets.ts';
import type { Isp } from './isps.ts';

const MOST_PROBLEMS = 10;

/** Where the daemon's own advice needs a shell. */
const ADVICE: Readonly<Partial<Record<string, string>>> = {
  'isp-lost': _('Open this page on the router that has this ISP, and check the links to it.'),
  'reload-refused': _('The settings page lists every fault. Correct them there and press Save & Apply.'),
};

/** One sentence on whether all is well, then each problem with what to do about it. */
export function summary(status: StatusReport, isps: readonly Isp[]): HTMLElement {
  const { problems } = status;
  const { tone, word } = headline(isps, problems, status.counts.neighbours);
  const more = problems.length - MOST_PROBLEMS;
  return notice(
    tone,
    word,
    problems.length > 0 && h('ul', { class: 'sadrd-problems' }, problems.slice(0, MOST_PROBLEMS).map(item)),
    detail(more > 0 && _('… and %d more').format(more)),
  );
}

function item(problem: Problem): HTMLElement {
  const advice = [h('strong', {}, _('What to do:')), ' ', ADVICE[problem.code] ?? problem.advice];
  return h('li', {}, h('div', {}, capitalised(problem.message)), h('div', {}, advice));
}

/** Unless it starts with the name of a program or an option. */
function capitalised(message: string): string {
  return message.replace(/^(?!sadrd|netifd)[a-z](?=[a-z]* )/, (letter) => letter.toUpperCase());
}

function headline(isps: readonly Isp[], problems: readonly Problem[], neighbours: number): Verdict {
  const down = isps.filter(({ tone }) => tone === 'bad').length;
  const working = isps.filter(({ tone }) => tone === 'good' || tone === 'warn').length;
  if (down > 0 && working === 0) return { tone: 'bad', word: _('No ISP is working.') };
  if (down > 0) {
    const word = N_(
      down,
      '%d of %d ISPs is down; the home is still online.',
      '%d of %d ISPs are down; the home is still online.',
    );
    return { tone: 'warn', word: word.format(down, down + working) };
  }
  if (problems.length > 0) {
    const count = problems.length;
    const word = N_(count, '%d thing needs your attention.', '%d things need your attention.').format(count);
    return { tone: problems.some(({ severity }) => severity === 'error') ? 'bad' : 'warn', word };
  }
  if (working === 0) return { tone: 'idle', word: _('sadrd is running, and knows of no working ISP yet.') };
  const providers = N_(working, '%d ISP is working', '%d ISPs are working').format(working);
  if (neighbours === 0) return { tone: 'good', word: _('All is well: %s.').format(providers) };
  const routers = N_(neighbours, '%d neighbour is connected', '%d neighbours are connected').format(
    neighbours,
  );
  return { tone: 'good', word: _('All is well: %s and %s.').format(providers, routers) };
}
