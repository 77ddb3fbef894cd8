import test from 'ava';
import { plainEdge, simulateHome, TRACK } from '../sim-home.ts';
import { DEAD, LAYOUTS, twoIsps, type Layout } from './two-isps.ts';

const BACKUP = 'backup=1';
const MONTH = 31 * 86_400_000;

for (const layout of Object.keys(LAYOUTS) as Layout[]) {
  for (const a of ['metric=0', 'metric=65534', 'ipv6=0']) {
    test(`${layout}, main uplink with ${a}: a backup serves from condemnation to failback`, (t) => {
      const home = twoIsps(layout, { a, b: BACKUP, marks: false });
      const serves = () => [home.ipv4() === 'b', home.ipv6().includes('b')];
      const isRefused = () => home.edges.b.steering().includes('::/0 from 2001:db8:b::/48 unreachable');
      t.notRegex(home.edges.b.log.join('\n'), /wanb IPv.: announcing/, 'not even at the start');
      for (let round = 0; round < 2; round++) {
        t.deepEqual([home.ipv4(), ...serves(), isRefused(), home.problems()], ['a', false, false, true, []]);
        t.like(home.uplink('b'), { backup: true, ipv4: { state: 'standby' }, ipv6: { state: 'standby' } });
        const sent = home.sent('b');
        home.setLine('a', DEAD);
        home.net.run(2900);
        t.deepEqual(serves(), [false, false], 'suspicion is not enough');
        t.true(home.sent('b') >= sent + 4, 'but has it checked');
        home.net.run(1600);
        t.deepEqual([...serves(), isRefused()], [true, true, false]);
        home.setLine('a', {});
        home.net.run(20_000);
      }
    });
  }

  test(`${layout}: while only the main uplink's IPv6 works, the backup carries no IPv4 either`, (t) => {
    const home = twoIsps(layout, { b: BACKUP });
    home.edges.a.silent.add('wan IPv4');
    home.net.run(10_000);
    t.deepEqual([home.ipv4(), home.ipv6()], ['none', 'a']);
    const overruled = home.edges.b.steering().filter((line) => line.includes('from 0.0.0.0/1'));
    t.deepEqual(overruled, layout === 'one router' ? [] : ['0.0.0.0/0 from 0.0.0.0/1 unreachable']);
  });

  test(`${layout}: a restart neither interrupts a backup that serves nor wakes one that stands by`, (t) => {
    const home = twoIsps(layout, { b: BACKUP });
    for (const state of ['standby', 'announced']) {
      home.edges.b.crash();
      home.edges.b.start();
      for (let step = 0; step < 100; step++, home.net.run(100)) t.is(home.uplink('b')?.ipv4.state, state);
      home.setLine('a', DEAD);
      home.net.run(10_000);
    }
  });
}

test('a backup that has died is reported, and found again at once when it is needed', (t) => {
  const home = twoIsps('one router', { b: BACKUP });
  home.setLine('b', DEAD);
  home.net.run(80_000);
  t.deepEqual(home.problems(), ['uplink-silent', 'uplink-silent']);
  home.setLine('b', {});
  home.gateway.link('wan', { carrier: false });
  t.true(home.net.timeUntil(() => home.ipv4() === 'b', 60_000) <= 2000);
});

test('a family of the main uplink that nothing probes does not keep the backup out', (t) => {
  const r = plainEdge(plainEdge(simulateHome('r').r, 'a', 'wan', 10), 'b', 'wanb', 20);
  r.configure(
    'uplink ifname=wan +prefix=2001:db8:a::/48 +track_ip=192.0.2.254',
    `uplink ifname=wanb ${BACKUP} ${TRACK}`,
  );
  r.silent.add('wan IPv4');
  r.run(5000);
  t.is(r.report().ipv4Default?.uplink, 'wanb');
});

test('of two backups on two routers the cheaper carries IPv4, and neither takes the other for a main uplink', (t) => {
  const home = twoIsps('two routers', { a: `${BACKUP} metric=500`, b: BACKUP });
  const log = home.log();
  home.net.run(60_000);
  t.deepEqual([home.ipv4(), home.ipv6(), home.log()], ['b', 'ab', log]);
});

test("a backup's probes stay under 50 MB a month, whatever the method, the targets and the loss", (t) => {
  const more = [1, 2, 3].map((n) => `+track_ip=192.0.2.${n} +track_ip=2001:db8:ffff::1${n}`).join(' ');
  for (const [method, bytes] of Object.entries({ ping: 156, tcp: 620, dns: 653 })) {
    for (const targets of ['', more]) {
      const home = twoIsps('one router', {
        a: 'track_interval=600',
        b: `${BACKUP} track_method=${method} ${targets}`,
      });
      home.setLine('b', { loss: 0.1, rtt: 60, jitter: 200 });
      const [sent, duration] = [home.sent('b'), 3_600_000];
      home.net.run(duration);
      const rounds = duration / (home.gateway.plan.probes.at(-1)?.interval ?? 0);
      const megabytes = (((home.sent('b') - sent) * bytes + rounds * 570) * MONTH) / duration / 1e6;
      t.true(megabytes > 20 && megabytes < 50, `${method}: ${megabytes}`);
    }
  }
});
