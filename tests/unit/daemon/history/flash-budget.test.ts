import test from 'ava';
import { FlashBudget } from '../../../../src/daemon/history/flash-budget.ts';

/** The minutes of the writes in a month. */
function writes(hasNews: (minute: number) => boolean) {
  const budget = new FlashBudget();
  return Array.from({ length: 30 * 1440 }, (_, minute) => minute).filter((minute) => {
    const allowed = budget.allows(hasNews(minute), minute * 60_000);
    if (allowed) budget.spend(minute * 60_000);
    return allowed;
  });
}

test('a quiet line costs a write a day, and its first outage is written at once', (t) => {
  t.is(writes(() => false).length, 30);
  t.true(writes((minute) => minute === 5000).includes(5000));
});

test('a line that never stops flapping costs at most a dozen a day', (t) => {
  const all = writes(() => true);
  t.true(all.every((first) => all.filter((minute) => minute >= first && minute < first + 1440).length <= 12));
  t.true(all.length > 5 * 30);
});
