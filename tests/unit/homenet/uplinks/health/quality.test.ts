import test from 'ava';
import { DEAD, LAYOUTS, twoIsps, type Layout } from '../two-isps.ts';

const SEEDS = Number(process.env.SEEDS ?? 4);
const LIMITS = 'track_loss=20 track_latency=300';
const POOR = { loss: { loss: 0.3 }, delay: { rtt: 1500 } };

const changes = (log: string[]) => log.filter((line) => line.startsWith('uplink wan IPv6: degraded')).length;

test('loss and round trip are measured with no limit set, and degrade nothing', (t) => {
  const home = twoIsps('one router');
  let count = 0;
  home.edges.a.probes.lines.set('wan IPv4', { rtt: 1500, loses: (regular) => regular && count++ % 4 === 0 });
  home.net.run(200_000);
  t.like(home.uplink('a'), { ipv4: { health: 'up', loss: 25, rtt: 1500 }, ipv6: { loss: 0, rtt: 0 } });
  t.deepEqual([home.ipv4(), home.ipv6(), home.problems()], ['a', 'ab', []]);
});

for (const layout of Object.keys(LAYOUTS) as Layout[]) {
  for (const [name, line] of Object.entries(POOR)) {
    test(`${layout}: ${name} in one family degrades both, and a poor line still beats none`, (t) => {
      const home = twoIsps(layout, { a: LIMITS, b: 'metric=60000' });
      const ways = () => [home.ipv4(), home.ipv6()];
      home.edges.a.probes.lines.set('wan IPv4', line);
      home.net.run(100_000);
      t.deepEqual([...ways(), home.problems()], ['b', 'b', ['uplink-degraded']]);
      t.like(home.uplink('a'), { ipv4: { health: 'degraded' }, ipv6: { health: 'degraded' } });
      t.regex(
        home.edges.a.core.problems()[0].message,
        name === 'loss' ? /loss is [23]\d.*limit of 20%$/ : /round trip 1500 ms, against a limit of 300 ms$/,
      );
      home.edges.a.crash();
      home.edges.a.start().run(20_000);
      t.deepEqual(ways(), ['b', 'b'], 'a restart remembers');

      home.setLine('b', DEAD);
      home.net.run(5000);
      t.deepEqual(ways(), ['a', 'a']);
      home.setLine('b', {});
      home.net.run(20_000);
      t.deepEqual(ways(), ['b', 'b']);
      home.setLine('a', {});
      home.net.run(100_000);
      t.deepEqual([...ways(), home.problems()], ['a', 'ab', []]);
    });
  }

  test(`${layout}: hosts leave a degraded ISP also for one that has only IPv4, but not for a backup`, (t) => {
    for (const [b, ways] of Object.entries({ 'metric=80 ipv6=0': ['b', false], 'backup=1': ['a', true] })) {
      const home = twoIsps(layout, { a: LIMITS, b });
      home.setLine('a', POOR.delay);
      home.net.run(100_000);
      t.deepEqual([home.ipv4(), home.ipv6().includes('a')], ways, b);
    }
  });
}

test('25% loss passes a limit of 20% within 100 intervals, and the line returns as quickly', (t) => {
  for (let seed = 1; seed <= SEEDS; seed++) {
    const home = twoIsps('one router', { a: LIMITS, seed });
    home.net.run(100_000);
    home.setLine('a', { loss: 0.25 });
    home.net.run(100_000);
    t.is(home.ipv4(), 'b', `seed ${seed}`);
    home.setLine('a', {});
    home.net.run(100_000);
    t.is(home.ipv4(), 'a', `seed ${seed}`);
  }
});

test('a line right at its limit does not flap, and one well under it stays', (t) => {
  const lines = [
    [{ loss: 0.2 }, 1],
    [{ rtt: 250, jitter: 100 }, 1],
    [{ rtt: 299, jitter: 3 }, 1],
    [{ loss: 0.05, rtt: 200, jitter: 100 }, 0],
  ] as const;
  for (let seed = 1; seed <= SEEDS / 2; seed++) {
    for (const [line, most] of lines) {
      const home = twoIsps('one router', { a: LIMITS, seed });
      home.edges.a.probes.lines.set('wan IPv4', line);
      home.net.run(600_000);
      t.true(changes(home.log()) <= most, `seed ${seed}, ${JSON.stringify(line)}`);
    }
  }
});

test('an outage is not held against the line as loss, and dropping the limits ends degradation', (t) => {
  const home = twoIsps('one router', { a: LIMITS });
  home.setLine('a', DEAD);
  home.net.run(60_000);
  home.setLine('a', {});
  home.net.run(5000);
  t.like(home.uplink('a')?.ipv4, { health: 'up', loss: 0 });
  home.setLine('a', POOR.delay);
  home.net.run(100_000);
  t.is(home.uplink('a')?.ipv4.health, 'degraded');
  home.gateway.configure('uplink ifname=wan +track_ip=192.0.2.254').run(3000);
  t.is(home.uplink('a')?.ipv4.health, 'up');
});
