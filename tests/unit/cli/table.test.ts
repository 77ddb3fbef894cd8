import test from 'ava';
import { formatMetrics } from '../../../src/cli/metrics.ts';
import { duration, table } from '../../../src/cli/table.ts';

test('columns line up, also round a name with control characters', (t) => {
  const rows = [
    { name: 'a\x1b', cost: 0, why: 'because' },
    { name: 'b', cost: undefined, why: undefined },
  ];
  t.deepEqual(table({ NAME: (row) => row.name, COST: (row) => row.cost, WHY: (row) => row.why }, rows), [
    'NAME   COST  WHY',
    'a\\x1b  0     because',
    'b      -',
  ]);
});

test('durations show their two largest units', (t) => {
  t.deepEqual([0.9, 59.9, 60, 3599, 3660, 90_000].map(duration), [
    '0s',
    '59s',
    '1m00s',
    '59m59s',
    '1h01m',
    '1d01h',
  ]);
});

test("label values are escaped as Prometheus's format asks", (t) => {
  const samples = [{ labels: { interface: 'a"b\\c\nd' }, value: 1 }];
  t.is(
    formatMetrics([{ name: 'up', type: 'gauge', help: 'Up.', samples }]),
    '# HELP up Up.\n# TYPE up gauge\nup{interface="a\\"b\\\\c\\nd"} 1\n',
  );
});
