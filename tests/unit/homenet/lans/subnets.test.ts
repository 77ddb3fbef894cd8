import test from 'ava';
import { formatMemory, NO_MEMORY } from '../../../../src/homenet/memory.ts';
import { simulateHome, type SimHome } from '../sim-home.ts';

const FROM_A = '::/0 from 2001:db8:a::/48';
const FROM_B = '::/0 from 2001:db8:b:100::/56';

/** `edge` is a bare Babel router; every other has a device `lan` with the same link-local address. */
function home(topology: string, subnets: Record<string, string>, seed = 1) {
  const routers = simulateHome(topology, seed);
  for (const router of routers.net.routers) {
    const subnet = subnets[router.name];
    if (subnet) routers[router.name].has('fe80::1/64 dev lan').configure(`lan ifname=lan subnet=${subnet}`);
    else router.start();
  }
  routers.net.run(5000);
  const announce = (...keys: string[]) => {
    for (const key of keys) routers.edge.router.announce(key);
    routers.net.run(3000);
  };
  return { ...routers, announce } as typeof routers & { announce: typeof announce };
}

const everUsed = ({ writes }: SimHome) => new Set(writes.map(({ address }) => address.address));

test('a /64 is taken from every ISP prefix, announced, and renewed for ever', (t) => {
  const { r, announce } = home('edge - r', { r: '2a' });
  announce(FROM_A, FROM_B, '::/0 from fd00:1::/48', '::/0 from 2000::/3', '::/0');
  t.deepEqual(r.announced(), ['2001:db8:a:2a::/64', '2001:db8:b:12a::/64']);
  for (let step = 0; step < 30; step++) {
    r.run(487_000);
    const lifetimes = Object.values(r.addressesOn('lan')).slice(1);
    t.is(lifetimes.filter(({ preferred, valid }) => preferred >= 2100 && valid <= 5400).length, 2);
  }
  t.is(r.writes.length, 2 * 25);
  r.stop();
  t.deepEqual(r.shown('lan'), []);
});

test('a router that holds a subnet is not polled while nothing happens', (t) => {
  const { r, net, announce } = home('edge - r', { r: '2a' });
  announce(FROM_A);
  net.run(30_000);
  const { plan } = r;
  net.run(120_000);
  t.deepEqual(r.announced(), ['2001:db8:a:2a::/64']);
  t.true(r.plan === plan);
});

test("a lost ISP's address is deprecated and runs out, and comes back with the ISP", (t) => {
  const { r, edge, announce } = home('edge - r', { r: '2a' });
  announce(FROM_A);
  edge.router.withdraw(FROM_A);
  r.run(100);
  t.deepEqual(r.shown('lan'), ['2001:db8:a:2a::1'], 'it may be only a detour');
  r.run(200);
  t.deepEqual(r.shown('lan'), ['2001:db8:a:2a::1 deprecated']);
  t.deepEqual(r.announced(), ['2001:db8:a:2a::/64']);
  edge.router.announce(FROM_A);
  r.run(100);
  t.deepEqual(r.shown('lan'), ['2001:db8:a:2a::1']);
  edge.router.withdraw(FROM_A);
  r.run(5_400_000);
  t.deepEqual([...r.shown('lan'), ...r.announced()], []);
  announce(FROM_A);
  t.deepEqual(r.shown('lan'), ['2001:db8:a:2a::1']);
});

test('renumbering deprecates the old /64 and takes a new one', (t) => {
  const { r, edge, announce } = home('edge - r', { r: '2a' });
  announce(FROM_A);
  edge.router.withdraw(FROM_A);
  announce(FROM_B);
  t.deepEqual(r.shown('lan'), ['2001:db8:a:2a::1 deprecated', '2001:db8:b:12a::1']);
  t.deepEqual(r.announced(), ['2001:db8:b:12a::/64']);
});

test('an address that someone removes or changes is put right at once', (t) => {
  const { r, announce } = home('edge - r', { r: '2a' });
  announce(FROM_A);

  for (const [change, present] of [
    ['', false],
    [' preferred_lft 0 valid_lft 9', true],
    ['', true],
  ] as const) {
    r.address(`2001:db8:a:2a::1/64 dev lan${change}`, present);
    r.run(0);
    t.like(r.addressesOn('lan')['2001:db8:a:2a::1'], { preferred: 2691, valid: 5391 });
  }
});

test('a fight with another program over an address does not spin', (t) => {
  const { r, announce } = home('edge - r', { r: '2a' });
  announce(FROM_A);
  for (let millisecond = 0; millisecond < 3000; millisecond++) r.has('2001:db8:a:2a::1/64 dev lan').run(1);
  t.is(r.writes.length, 1 + 31);
  r.run(1000);
  t.true(r.addressesOn('lan')['2001:db8:a:2a::1'].valid <= 5400);
});

test('a crash disturbs nothing, even without the state file, and a later stop still clears up', (t) => {
  for (const keepState of [true, false]) {
    const { r, announce } = home('edge - r', { r: 'auto' });
    announce(FROM_A);
    const [shown, announced] = [r.shown('lan'), r.announced()];
    r.crash();
    if (!keepState) r.saved = formatMemory(NO_MEMORY, 'boot');
    t.deepEqual(r.start().announced(), announced);
    r.run(60_000);
    t.deepEqual(r.shown('lan'), shown);
    t.is(r.writes.length, 1);
    r.stop();
    t.deepEqual(r.shown('lan'), []);
  }
});

test('a reload moves the LAN to another subnet, or gives it up', (t) => {
  const { r, announce } = home('edge - r', { r: '2a' });
  announce(FROM_A);
  r.configure('lan ifname=lan subnet=2b').run(1000);
  t.deepEqual(r.shown('lan'), ['2001:db8:a:2b::1']);
  r.configure('lan ifname=lan').run(0);
  t.deepEqual([...r.shown('lan'), ...r.announced()], []);
});

test('a prefix that is too small or full is reported', (t) => {
  for (const [subnet, keys, code, message] of [
    ['100', [FROM_B], 'prefix-too-small', /2001:db8:b:100::\/56 is too small for subnet 100/],
    ['auto', ['::/0 from 2001:db8:c::/64'], 'prefix-too-small', /too small for subnet auto/],
    ['auto', ['2001:db8:c:1::/64', '::/0 from 2001:db8:c::/63'], 'prefix-full', /no \/64 is free/],
  ] as const) {
    const { r, announce } = home('edge - r', { r: subnet });
    announce(...keys);
    t.deepEqual(r.problems(), [code]);
    t.regex(r.core.problems()[0].message, message);
    t.deepEqual(r.writes, []);
  }
});

test('a subnet that another router announces is reported, and is taken only when it is free', (t) => {
  for (const route of ['2001:db8:a:2a::/64', '2001:db8:a:20::/60']) {
    const { r, edge, announce } = home('r - edge', { r: '2a' });
    announce(FROM_A, route, '2001:db8:a::/48', '2001:db8:a:2a::9/128');
    t.deepEqual(r.problems(), ['subnet-taken']);
    t.true(r.core.problems()[0].message.endsWith(`router ${edge.router.routerId} announces ${route}`));
    t.deepEqual(r.writes, []);
    edge.router.withdraw(route);
    r.run(1000);
    t.deepEqual([r.shown('lan'), r.problems()], [['2001:db8:a:2a::1'], []]);
  }
});

test("netifd's assignments, other devices, static routes and other LANs keep their subnets", (t) => {
  const take = (...sections: string[]) => {
    const r = simulateHome('r').r.capture('02-basic-56');
    r.has(
      '2001:db8:a:130::1/64 dev tun0',
      '2001:db8:a:140::/62 via fe80::9 dev br-lan',
      'fe80::1/64 dev guest',
      'fe80::2/64 dev iot',
    );
    r.configure('uplink ifname=wan', ...sections).run(2000);
    return [
      ...r.shown('guest'),
      ...r.shown('iot'),
      ...r.core.problems().map(({ message }) => message.split('taken: ')[1]),
    ];
  };
  t.deepEqual(take('lan ifname=guest subnet=f'), ["netifd has assigned it to 'lan'"]);
  t.deepEqual(take('lan ifname=guest subnet=30'), ['tun0 has an address in it']);
  t.deepEqual(take('lan ifname=guest subnet=42'), ['this router has a route to 2001:db8:a:140::/62']);
  t.deepEqual(take('lan ifname=[gi][uo]* subnet=10'), ['2001:db8:a:110::1', 'guest has it']);
  t.regex(take('lan ifname=guest subnet=auto').join(), /^2001:db8:a:1[89a-f].::1$/);
});

test("`auto` adds only the other ISP's prefix to a LAN that netifd serves", (t) => {
  const { r, edge, net } = simulateHome('edge - r');
  r.capture('02-basic-56').configure('uplink ifname=*', 'lan ifname=lan subnet=auto');
  edge.router.start();
  edge.router.announce(FROM_B);
  net.run(5000);
  t.regex(r.shown('br-lan').join(), /^2001:db8:a:100::1,2001:db8:b:1[89a-f].::1,fd00:db8:1::1$/);
  t.deepEqual(r.problems(), []);
});

const TOPOLOGIES = [
  'edge - x - y',
  'x - edge - y',
  'y - edge - m - x',
  'x - m - n - y, y - edge',
  'edge - x - y - z - edge',
];

for (const topology of TOPOLOGIES) {
  const names = ['x', 'y', 'z'].filter((name) => topology.includes(name));
  const byId = (routers: SimHome[]) =>
    routers.toSorted((a, b) => String(a.router.routerId).localeCompare(String(b.router.routerId)));

  test(`${topology}: routers that pick one subnet at once part before any uses it`, (t) => {
    for (let seed = 1; seed <= 5; seed++) {
      const routers = home(topology, Object.fromEntries(names.map((name) => [name, 'auto'])), seed);
      routers.announce(FROM_A);
      routers.net.run(20_000);
      const used = names.flatMap((name) => [...everUsed(routers[name])]);
      t.is(new Set(used).size, used.length);
      for (const name of names) t.is(routers[name].shown('lan').length * routers[name].announced().length, 1);
    }
  });

  test(`${topology}: of routers given one number, the lowest router-id keeps it`, (t) => {
    const routers = home(topology, Object.fromEntries(names.map((name) => [name, '2a'])));
    routers.announce(FROM_A);
    routers.net.run(20_000);
    const [winner, ...losers] = byId(names.map((name) => routers[name]));
    t.deepEqual([winner.announced(), winner.problems()], [['2001:db8:a:2a::/64'], []]);
    for (const loser of losers)
      t.deepEqual([loser.writes, loser.announced(), loser.problems()], [[], [], ['subnet-taken']]);
  });
}

test('when two parts of a home are joined, one router moves, and stays there over a restart', (t) => {
  const { x, y, other, edge, net, announce } = home('edge - x - m - y - other', { x: 'auto', y: 'auto' });
  const link = net.link(x.router, net.router('m'));
  link.setCarrier(false);
  other.router.announce(FROM_A);
  announce(FROM_A);
  const shared = x.shown('lan');
  t.deepEqual(y.shown('lan'), shared);
  link.setCarrier(true);
  net.run(10_000);
  const moved = y.shown('lan');
  t.deepEqual(x.shown('lan'), shared);
  t.notDeepEqual(moved, shared);
  for (const router of [x, y]) router.stop();
  edge.router.stop();
  y.start().run(60_000);
  t.deepEqual(y.shown('lan'), moved);
});

test('a rival that cannot move wins, whatever its router-id and whoever hears whom', (t) => {
  for (const topology of ['r - edge - fixed', 'r - edge - m - fixed', 'r - m - edge - fixed']) {
    const { r, fixed, announce } = home(topology, { r: '2a' });
    announce(FROM_A);
    fixed.router.powerOff();
    fixed.has('2001:db8:a:2a::1/64 dev lan').configure('lan ifname=lan').run(30_000);
    t.deepEqual(
      [r.shown('lan'), r.problems(), fixed.announced()],
      [[], ['subnet-taken'], ['2001:db8:a:2a::/64']],
      topology,
    );
  }
});
