// The daemon's verdict on the home (src/report/summary.ts), in words that can be translated.
import type { Condition } from '../../src/report/routers.ts';
import type { StatusReport } from '../../src/report/status.ts';
import { hasService, isOnline, uncheckedNames, type SummaryReport } from '../../src/report/summary.ts';
import type { Verdict } from '../lib/widgets.ts';

const FAMILY_IS: Readonly<Record<Condition, string>> = {
  up: _('%s works'),
  degraded: _('%s is degraded'),
  unchecked: _('%s is not checked'),
  down: _('%s is down'),
  none: _('%s has no ISP'),
  off: _('%s is off'),
};

function outage(summary: SummaryReport): Verdict {
  const counted = summary.isps.filter(({ condition }) => condition !== 'none' && condition !== 'off');
  const down = counted.filter((isp) => hasService(isp, 'down'));
  const subject = down.some(({ condition }) => condition === 'partly-down')
    ? N_(down.length, '%d of %d ISPs is partly down', '%d of %d ISPs are partly down')
    : N_(down.length, '%d of %d ISPs is down', '%d of %d ISPs are down');
  const start =
    counted.length === 1 ? _('The ISP is partly down') : subject.format(down.length, counted.length);
  if (isOnline(summary)) return { tone: 'warn', word: _('%s; the home is still online.').format(start) };
  const [ipv4, ipv6] = [FAMILY_IS[summary.ipv4].format('IPv4'), FAMILY_IS[summary.ipv6].format('IPv6')];
  return {
    tone: summary.ipv4 === 'down' ? 'bad' : 'warn',
    word: _('%s; %s, and %s.').format(start, ipv4, ipv6),
  };
}

function unchecked({ isps }: SummaryReport): string {
  const names = uncheckedNames(isps);
  return N_(names.length, '%s is not checked', '%s are not checked').format(names.join(', '));
}

function attention({ problems, summary }: StatusReport): Verdict {
  const count = problems.length;
  const things = N_(count, '%d thing needs your attention.', '%d things need your attention.').format(count);
  const word = uncheckedNames(summary.isps).length > 0 ? `${things} ${unchecked(summary)}.` : things;
  return { tone: problems.some(({ severity }) => severity === 'error') ? 'bad' : 'warn', word };
}

function well({ summary, counts: { neighbours } }: StatusReport): Verdict {
  const working = summary.isps.filter(({ condition }) => condition === 'up').length;
  if (working === 0) return { tone: 'idle', word: _('sadrd is running, and knows of no working ISP yet.') };
  const providers = N_(working, '%d ISP is working', '%d ISPs are working').format(working);
  if (neighbours === 0) return { tone: 'good', word: _('All is well: %s.').format(providers) };
  const routers = N_(neighbours, '%d neighbour is connected', '%d neighbours are connected').format(
    neighbours,
  );
  return { tone: 'good', word: _('All is well: %s and %s.').format(providers, routers) };
}

export function headline(status: StatusReport): Verdict {
  switch (status.summary.state) {
    case 'unanswered':
      return {
        tone: 'bad',
        word: _('No ISP is working, or a health target is mistyped: it has never answered.'),
      };
    case 'offline':
      return { tone: 'bad', word: _('No ISP is working.') };
    case 'outage':
      return outage(status.summary);
    case 'problems':
      return attention(status);
    case 'unchecked':
      return { tone: 'idle', word: _('No problem is known, but %s.').format(unchecked(status.summary)) };
    case 'well':
      return well(status);
  }
}
