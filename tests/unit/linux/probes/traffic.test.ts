import test from 'ava';
import { TrafficWatch } from '../../../../src/linux/probes/traffic.ts';

/** A row of /proc/net/dev. */
const row = (name: string, received: number, sent: number) =>
  `${name.padStart(6)}: 9000000000 ${received}    0    0    0     0          0         3     7000 ${sent} 0 0 0 0 0 0`;

test('a device is named once, when it has sent and heard nothing for two looks', (t) => {
  const watch = new TrafficWatch();
  const look = (count: number) =>
    watch.look(
      ['wan', 'pppoe-wanb', 'idle', 'missing'],
      [
        'Inter-|   Receive',
        row('wan', 5, count),
        row('wan.7', count, count),
        row('pppoe-wanb', count, count),
        row('idle', 5, 5),
      ].join('\n'),
    );
  t.deepEqual([1, 2, 3, 4].map(look), [[], [], ['wan'], []]);
});

test('a device is not taken for one whose name ends in its own, and may be named for each family', (t) => {
  const watch = new TrafficWatch();
  const look = (count: number) =>
    watch.look(
      ['wan', 'wan', 'pppoe-wan'],
      ['Inter-|   Receive', row('pppoe-wan', 5, count), row('wan', count, count)].join('\n'),
    );
  t.deepEqual([1, 2, 3].map(look), [[], [], ['pppoe-wan']]);
});
