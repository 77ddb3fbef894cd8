import test from 'ava';
import { Watchdog } from '../../../../../src/homenet/uplinks/health/watchdog.ts';

const QUICK = { track_interval: 250, track_down: 3 };

function deadAt(watchdog: Watchdog) {
  for (;;) {
    const now = watchdog.deadline;
    if (watchdog.bark(QUICK, now).finding === 'dead') return now;
  }
}

test('at a quick pace, a line is not condemned while its gateway may still be being resolved', (t) => {
  const watchdog = new Watchdog();
  watchdog.start(0, QUICK.track_interval);
  t.is(deadAt(watchdog), 3000);
});

test('once a line has answered, track_down intervals condemn it', (t) => {
  const watchdog = new Watchdog();
  watchdog.start(0, QUICK.track_interval);
  watchdog.answered({ rtt: 0, missed: 0 }, 0);
  t.is(deadAt(watchdog), 250 + 750);
});
