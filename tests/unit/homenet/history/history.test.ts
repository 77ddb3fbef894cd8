import test from 'ava';
import { showHistory } from '../../../../src/cli/show/history.ts';
import { History } from '../../../../src/homenet/history/history.ts';
import { historyReport } from '../../../../src/homenet/history/report.ts';
import { sightingsIn } from '../../../../src/homenet/history/sightings.ts';
import { formatHistory, parseHistory } from '../../../../src/homenet/history/stored.ts';

const MINUTE = 60_000;
const DAY = 1440 * MINUTE;
const BOOT = Date.UTC(2026, 11, 21);

const line = (uplink, state, more = {}) => ({
  uplink,
  family: 4,
  state,
  reason: '',
  announced: false,
  ...more,
});
const fibre = (state, more = {}) => line('wan', state, { label: 'Fibre', reason: `it is ${state}`, ...more });
const mobile = (announced) => line('wanb', 'up', { label: 'Mobile', router: 'attic', announced });
const at = (monotonic, bootedAt = BOOT) => ({ monotonic, date: bootedAt + monotonic });
const date = (minutes) => BOOT / 1000 + minutes * 60;

function night() {
  const history = new History([]);
  history.observe([fibre('up'), mobile(false)], 0);
  history.observe([fibre('down'), mobile(false)], 134 * MINUTE);
  history.observe([fibre('down'), mobile(true)], 135 * MINUTE);
  return history;
}

test('an outage has its times, its reason and who carried the home, and counts against availability', (t) => {
  const history = night();
  t.like(historyReport(history.lines, at(140 * MINUTE), false).outages, [{ start: date(134), end: null }]);
  history.observe([fibre('up'), mobile(false)], 220 * MINUTE);
  const { outages, lines } = historyReport(history.lines, at(860 * MINUTE), false);
  t.like(outages, [
    {
      uplink: 'wan',
      family: 4,
      start: date(134),
      end: date(220),
      reason: 'it is down',
      carriedBy: ['Mobile'],
    },
  ]);
  t.like(lines, [
    { label: 'Fibre', availability: 90, watchedFor: 860 * 60 },
    { router: 'attic', availability: 100 },
  ]);
  t.like(historyReport(history.lines, at(31 * DAY), false).lines[0], {
    availability: 100,
    watchedFor: 30 * 86_400,
  });
});

test('an uplink that fails in its turn carries the home no longer, and the gap is counted', (t) => {
  const history = night();
  const report = (minutes) => historyReport(history.lines, at(minutes * MINUTE), false);
  history.observe([fibre('down'), { ...mobile(false), state: 'down' }], 150 * MINUTE);
  t.like(report(160).outages[1], { uplink: 'wan', carriedBy: [], uncarriedFor: 11 * 60 });
  history.observe([fibre('up'), mobile(false)], 170 * MINUTE);
  t.like(report(300).outages[1], { uplink: 'wan', carriedBy: ['Mobile'], uncarriedFor: 21 * 60 });
  t.regex(showHistory(report(300)).join('\n'), /^wan\(Fibre\) .* Mobile,none\(21m\w*\) /m);
});

test('of two uplinks that fail together, neither carried the home', (t) => {
  const history = new History([]);
  const both = (first, second, seconds) =>
    history.observe(
      [fibre(first, { announced: first === 'up' }), { ...mobile(second === 'up'), state: second }],
      seconds * 1000,
    );
  both('down', 'up', 0);
  both('down', 'down', 2);
  both('down', 'up', 600);
  both('up', 'up', 603);
  t.like(historyReport(history.lines, at(DAY), false).outages, [
    { carriedBy: [] },
    { carriedBy: [], uncarriedFor: 598 },
  ]);
});

test('a line that nothing probes has no availability', (t) => {
  const history = new History([]);
  ['unchecked', 'down', 'unchecked'].forEach((state, step) => history.observe([fibre(state)], step * MINUTE));
  const { outages, lines } = historyReport(history.lines, at(DAY), false);
  t.is(outages.length, 1);
  t.is(lines[0].availability, undefined);
});

test('a line that has been down all along has an availability of nought', (t) => {
  const history = new History([]);
  history.observe([fibre('down')], 0);
  t.is(historyReport(history.lines, at(DAY), false).lines[0].availability, 0);
});

test('routers and uplinks that keep their stock names are told apart', (t) => {
  const router = (address, condition) => ({
    name: 'OpenWrt',
    address,
    uplinks: [
      { name: 'wan', ipv4: { condition, announced: condition === 'up' }, ipv6: { condition: 'none' } },
    ],
  });
  const routers = [router('192.0.2.2', 'up'), router('192.0.2.3', 'down')];
  const history = new History([]);
  history.observe(sightingsIn({ uplinks: [], routers } as never), 0);
  t.like(historyReport(history.lines, at(MINUTE), false).outages, [
    { router: 'OpenWrt (192.0.2.3)', carriedBy: ['wan on OpenWrt (192.0.2.2)'] },
  ]);
});

test("hooks hear of each change of this router's lines once, and not of a start or of probes under way", (t) => {
  const history = new History([]);
  const states = [undefined, 'up', 'degraded', 'down', 'down', undefined, 'down', 'up', 'unchecked'];
  const changes = states.flatMap((state, step) =>
    history.observe([fibre(state), { ...mobile(false), state }], step),
  );
  t.deepEqual(
    changes.map(({ action, uplink }) => `${action} ${uplink}`),
    ['degraded wan', 'down wan', 'up wan'],
  );
});

test('when NTP steps the clock, what came before it gets its true date', (t) => {
  const { lines } = night();
  t.is(historyReport(lines, at(140 * MINUTE, 0), false).outages[0].start, 134 * 60);
  t.is(historyReport(lines, at(141 * MINUTE), false).outages[0].start, date(134));
});

test('an outage goes on through a restart, but is not claimed for a time when nobody watched', (t) => {
  const text = formatHistory(night().lines, 'boot', at(140 * MINUTE));
  const resumed = (minutes) => {
    const history = new History(parseHistory(text, 'boot', minutes * MINUTE));
    t.deepEqual(history.observe([fibre('down')], minutes * MINUTE), []);
    return historyReport(history.lines, at(minutes * MINUTE), false).outages.filter(({ router }) => !router);
  };
  t.like(resumed(141), [{ start: date(134), end: null }]);
  t.like(resumed(200), [
    { start: date(200), end: null },
    { start: date(134), end: date(140), endUnseen: true },
  ]);
});

test('earlier boots keep their dates, whatever the clock of this one does', (t) => {
  const second = parseHistory(formatHistory(night().lines, 'first', at(140 * MINUTE)), 'second', 0);
  const third = parseHistory(formatHistory(second, 'second', at(MINUTE, 0)), 'third', 0);
  for (const bootedAt of [0, BOOT + DAY])
    t.like(historyReport(third, at(MINUTE, bootedAt), true).outages, [{ start: date(134), end: date(140) }]);
});

test('flaps and strangers are bounded, and push out no line of our own', (t) => {
  const history = night();
  for (let step = 0; step < 500; step++) {
    const strangers = Array.from({ length: 40 }, (_, n) => line('wan', 'down', { router: `${step} ${n}` }));
    history.observe([fibre('up'), line('wanc', step % 2 ? 'up' : 'down'), ...strangers], DAY + step);
  }
  t.is(history.lines.length, 32);
  const { outages } = historyReport(history.lines, at(2 * DAY), false);
  t.is(outages.filter(({ uplink }) => uplink === 'wanc').length, 100);
  t.like(outages.at(-1), { label: 'Fibre', start: date(134) });
});

test('readings become ten-minute means, for a day', (t) => {
  const history = night();
  for (let minute = 0; minute < 2880; minute++)
    history.sample([fibre('up', minute % 2 ? { loss: 4, rtt: 30 } : { loss: 0, rtt: 10 })], minute * MINUTE);
  const { samples } = historyReport(history.lines, at(2 * DAY), false).lines[0];
  t.is(samples.length, 144);
  t.deepEqual(samples[0], { start: date(1440), loss: 2, rtt: 20 });
});

test('a damaged file, or one of a later format, is refused', (t) => {
  const text = formatHistory(night().lines, 'boot', at(0));
  for (const damaged of [
    'null',
    text.slice(0, -1),
    text.replace('"start":0', '"start":"0"'),
    text.replace('shares', 'x'),
  ])
    t.throws(() => parseHistory(damaged, 'boot', 0), { instanceOf: SyntaxError });
  t.throws(() => parseHistory(text.replace('"format":1', '"format":2'), 'boot', 0), {
    message: /its format is 2/,
  });
});
