import test from 'ava';
import { toAddress } from '../../../../../src/ip/address.ts';
import { DEAD, LAYOUTS, twoIsps, type Layout } from '../two-isps.ts';

/** `SEEDS=1000` for a long run. */
const SEEDS = Number(process.env.SEEDS ?? 4);

for (const layout of Object.keys(LAYOUTS) as Layout[]) {
  for (const b of ['metric=80', 'metric=1000']) {
    test(`${layout}, ${b}: new connections leave 0.7 s after the first lost probe, and the route at 3 s`, (t) => {
      const home = twoIsps(layout, { b });
      const { net, edges } = home;
      t.deepEqual([home.ipv4(), home.ipv6()], ['a', 'ab']);
      home.setLine('a', DEAD);
      const sent = home.sent('a');
      net.timeUntil(() => home.sent('a') > sent, 1000);
      net.run(690);
      t.deepEqual([home.ipv4(), home.ipv6()], ['a', 'ab']);
      net.run(110);
      t.deepEqual([home.ipv4(), home.ipv6()], ['b', 'b']);
      t.like(home.uplink('a'), {
        ipv4: { state: 'announced', health: 'suspect' },
        ipv6: { health: 'suspect' },
      });
      t.true(
        edges.a.defaults().includes('0.0.0.0/0'),
        'routers in between keep open connections on their way',
      );
      t.deepEqual(home.problems(), []);
      net.run(2190);
      t.is(home.uplink('a')?.ipv4.health, 'suspect');
      net.run(20);
      t.like(home.uplink('a'), { ipv4: { state: 'failed', loss: 100 }, ipv6: { state: 'failed' } });
      net.run(1000);
      t.deepEqual([home.ipv4(), home.ipv6()], ['b', 'b']);
      home.setLine('a', {});
      net.run(20_000);
      t.deepEqual([home.ipv4(), home.ipv6()], ['a', 'ab']);
    });
  }

  test(`${layout}: stalls of 2 s withdraw nothing and are no flaps`, (t) => {
    const home = twoIsps(layout);
    for (let stall = 0; stall < 20; stall++) {
      home.setLine('a', DEAD);
      home.net.run(2000);
      // The first regular probe after it is lost too.
      let regulars = 2;
      home.setLine('a', { loses: (regular) => regular && regulars-- > 0 });
      home.net.run(5050);
      t.deepEqual([home.ipv4(), home.ipv6()], ['a', 'ab']);
    }
    t.regex(home.log().join('\n'), /suspect/);
    t.notRegex(home.log().join('\n'), /not announced|is lost/);
    home.setLine('a', DEAD);
    home.net.run(5000);
    home.setLine('a', {});
    t.true(
      home.net.timeUntil(() => home.uplink('a')?.ipv4.state === 'announced', 60_000) <= 3000,
      'not damped',
    );
  });

  test(`${layout}: without marks, IPv4 waits for condemnation`, (t) => {
    const home = twoIsps(layout, { marks: false });
    home.setLine('a', DEAD);
    home.net.run(2900);
    t.deepEqual([home.ipv4(), home.ipv6()], ['a', 'b']);
    home.net.run(1500);
    t.is(home.ipv4(), 'b');
  });

  test(`${layout}: when both lines stall, nothing moves`, (t) => {
    const home = twoIsps(layout);
    for (const isp of ['a', 'b'] as const) home.setLine(isp, DEAD);
    home.net.run(2500);
    t.deepEqual([home.ipv4(), home.ipv6()], ['a', 'ab']);
  });
}

test('5% loss each way, or a queue that comes and goes with 500 ms, moves nothing in ten minutes', (t) => {
  for (let seed = 1; seed <= SEEDS; seed++) {
    for (const trouble of [{ loss: 0.0975 }, { rtt: 520 }, { jitter: 500 }]) {
      const home = twoIsps('one router', { seed });
      const log = home.log();
      for (let half = 0; half < 20; half++) {
        const calm = half % 2 === 0 && !trouble.loss;
        home.setLine('a', { rtt: 20, jitter: 5, ...(calm ? {} : trouble) });
        home.net.run(30_000);
      }
      t.deepEqual(home.log(), log, `seed ${seed}, ${JSON.stringify(trouble)}`);
    }
  }
});

test('a healthy line gets one probe an interval, near or far, and a dead one no more', (t) => {
  for (const line of [{}, { rtt: 30, jitter: 100 }, { rtt: 600, jitter: 50 }, { rtt: 1500 }, DEAD]) {
    const home = twoIsps('one router');
    home.setLine('a', line);
    home.net.run(60_000);
    const sent = home.sent('a');
    home.net.run(600_000);
    t.is(home.sent('a') - sent, 2 * 600, JSON.stringify(line));
  }
});

test('the repeats are scaled to the round trip', (t) => {
  const [near, far] = [10, 600].map((rtt) => {
    const home = twoIsps('one router', { a: 'track_down=10' });
    home.setLine('a', { rtt });
    home.net.run(60_000);
    home.setLine('a', DEAD);
    return home.net.timeUntil(() => home.ipv4() === 'b', 10_000);
  });
  t.true(near < 1800 && far > near + 1500, `${near} and ${far}`);
});

test('a target that dies while another answers is no reason for suspicion or for repeats', (t) => {
  const home = twoIsps('one router', { a: '+track_ip=192.0.2.253' });
  const [log, sent] = [home.log(), home.sent('a')];
  home.setLine('a', { loses: (_, target) => target === toAddress('192.0.2.254') });
  home.net.run(100_000);
  t.deepEqual([home.log(), home.sent('a') - sent], [log, 3 * 100]);
  t.like(home.uplink('a')?.ipv4, { loss: 0, probes: [{ answering: false }, { answering: true }] });
});

test('an uplink that sends and hears nothing is checked ahead of its next probe, but not again and again', (t) => {
  const home = twoIsps('one router', { a: 'track_interval=10' });
  const oneWay = () => home.gateway.probes.report('wan IPv4', { type: 'one-way-traffic' });
  home.net.run(1000);
  const sent = home.sent('a');
  for (let second = 0; second < 5; second++, home.net.run(1000)) oneWay();
  t.is(home.sent('a'), sent + 1);
  home.net.run(1_200_000);
  home.setLine('a', DEAD);
  oneWay();
  t.is(
    home.net.timeUntil(() => home.ipv4() === 'b', 10_000),
    700,
  );
});
