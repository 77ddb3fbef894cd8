import test from 'ava';
import { KernelMirror } from '../../../../src/fib/kernel-mirror.ts';
import { flowProblems } from '../../../../src/homenet/flows/problems.ts';
import { sharedExit } from '../../../../src/homenet/flows/sharing.ts';
import { formatAddress, toAddress } from '../../../../src/ip/address.ts';
import { plainEdge, simulateHome, TRACK, type SimHome } from '../sim-home.ts';

const uplink = (name: string, more = '') => `uplink ifname=${name} ${TRACK} ${more}`.trim();

function stateOf({ core }: SimHome) {
  if (!core.flows.state) throw new Error('nothing is marked');
  return core.flows.state;
}

const evicted = (home: SimHome) =>
  [...stateOf(home).own, ...stateOf(home).routers]
    .filter((exit) => exit.evicted)
    .map(({ name, family }) => `${name} IPv${family}`);
const problems = ({ core }: SimHome) =>
  flowProblems(core.flows, { fault: undefined, offloads: false, mirror: new KernelMirror() }).map(
    ({ code }) => code,
  );

function oneRouter(...sections: string[]) {
  const { r } = simulateHome('r');
  plainEdge(r, 'a');
  plainEdge(r, 'b', 'wanb', 10);
  r.has('192.0.2.130/26 dev wanc', 'default via 192.0.2.129 dev wanc metric 20');
  r.holdsConnections = true;
  r.configure(...sections).run(5000);
  return r;
}

function silence(home: SimHome, ...names: string[]) {
  for (const name of names) for (const family of [4, 6]) home.silent.add(`${name} IPv${family}`);
  home.run(6000);
}

test('one line gets no marks: with an unused port, a section for each family, or a router behind it', (t) => {
  t.is(
    oneRouter(uplink('wan'), uplink('unplugged'), 'pin +source=192.0.2.9 uplink=wan strict=1').plan.flows
      .ruleset,
    undefined,
  );
  const { r, inner } = simulateHome('r - inner');
  r.capture('02-basic-56').configure('uplink ifname=wan', 'uplink ifname=wan6');
  inner.configure().run(30_000);
  t.deepEqual(
    [r.plan.flows.ruleset, inner.plan.flows.ruleset, r.plan.flows.routing.tables],
    [undefined, undefined, []],
  );
});

test('a strict pin to a line that has never worked keeps its hosts off the only one', (t) => {
  const r = oneRouter(uplink('wan'), uplink('unplugged'), 'pin +source=192.0.2.9 uplink=unplugged strict=1');
  t.is(stateOf(r).pins[0].ipv4, 'refused');
});

test('a pin to an uplink that is not there is reported, also where nothing is marked', (t) => {
  t.deepEqual(problems(oneRouter(uplink('wan'), 'pin +source=192.0.2.9 uplink=wna')), ['pin-unknown']);
});

test('suspicion evicts nothing, condemnation does, and with no other way connections stay', (t) => {
  const r = oneRouter(
    uplink('wan'),
    uplink('wanb'),
    'pin +source=192.0.2.9 uplink=wan',
    'pin +source=192.0.2.8 uplink=wan strict=1',
  );
  r.silent.add('wan IPv4');
  while (stateOf(r).own[0].gateway.verdict === 'up') r.run(50);
  t.like(stateOf(r), { chosen: { name: 'wanb' }, pins: [{ ipv4: 'free' }, { ipv4: { name: 'wan' } }] });
  t.deepEqual(evicted(r), []);
  r.run(6000);
  t.deepEqual([evicted(r), stateOf(r).pins[1].ipv4], [['wan IPv4'], 'refused']);
  silence(r, 'wan', 'wanb');
  t.deepEqual(evicted(r), []);
});

test('when one of three weighted uplinks dies, only its share moves, and in proportion', (t) => {
  const r = oneRouter(uplink('wan', 'weight=1'), uplink('wanb', 'weight=3'), uplink('wanc', 'weight=4'));
  const exits = () =>
    Array.from(
      { length: 8000 },
      (_, n) =>
        sharedExit(
          stateOf(r).draws,
          toAddress(`192.0.2.${n % 40}`),
          toAddress(`203.0.113.${Math.floor(n / 40)}`),
        )?.name,
    );
  const eighths = (names: unknown[]) =>
    ['wan', 'wanb', 'wanc'].map((name) => Math.round(names.filter((one) => one === name).length / 1000));
  const before = exits();
  t.deepEqual(eighths(before), [1, 3, 4]);
  silence(r, 'wanc');
  const after = exits();
  t.deepEqual(eighths(after), [2, 6, 0]);
  t.true(before.every((name, index) => name === 'wanc' || name === after[index]));
});

test('an uplink that has a share is reported as in use, unless there are no marks to share by', (t) => {
  const r = oneRouter(uplink('wan', 'weight=3'), uplink('wanb', 'weight=1'), uplink('wanc'));
  const states = () => r.core.report(0).uplinks.map(({ ipv4 }) => ipv4.state);
  t.deepEqual(states(), ['announced', 'announced', 'standby']);
  r.holdsConnections = false;
  r.configure(uplink('wan', 'weight=3'), uplink('wanb', 'weight=1'), uplink('wanc')).run(1000);
  t.deepEqual(states(), ['announced', 'standby', 'standby']);
});

test('only weighted uplinks of the best metric share', (t) => {
  const sharers = (r: SimHome) =>
    stateOf(r)
      .draws.flatMap(({ shares }) => shares.map(({ exit }) => exit.name))
      .sort();
  t.deepEqual(sharers(oneRouter(uplink('wan'), uplink('wanb'))), []);
  const r = oneRouter(
    uplink('wan'),
    uplink('wanb', 'weight=1 metric=5'),
    uplink('wanc', 'weight=1 metric=5'),
  );
  t.deepEqual(sharers(r), []);
  silence(r, 'wan');
  t.deepEqual(sharers(r), ['wanb', 'wanc']);
});

test("a reserve's resolver is replaced, one that both ISPs name is not, and a pin to a reserve is reported", (t) => {
  const r = oneRouter(
    uplink('wan', '+dns=192.0.2.53'),
    uplink('wanb', '+dns=192.0.2.53 +dns=192.0.2.54 +dns=2001:db8::54 backup=1'),
    'pin +source=192.0.2.9 uplink=wanb',
  );
  const plan = () => {
    const { routed, replaced, refused } = stateOf(r).resolvers;
    return [
      [...routed].map(([address, { name }]) => `${formatAddress(address)} ${name}`),
      replaced.map(formatAddress),
      refused.map(formatAddress),
    ];
  };
  t.deepEqual(plan(), [['192.0.2.53 wan'], ['192.0.2.54'], ['2001:db8::54']]);
  t.deepEqual(problems(r), ['pin-on-backup']);
  silence(r, 'wan');
  t.deepEqual(plan(), [['192.0.2.53 wanb', '192.0.2.54 wanb'], [], []]);
});

test('another router keeps its connections through our restart and its short absence, but not a long one', (t) => {
  const { a, b } = simulateHome('a - b');
  plainEdge(a, 'a').configure(uplink('wan'));
  plainEdge(b, 'b').configure(uplink('wan')).run(10_000);
  const { ruleset } = a.plan.flows;
  t.like(stateOf(a).routers, [{ works: true }]);
  a.crash();
  t.is(
    a.start().plan.flows.ruleset?.match(/chain stay \{[^}]*/)?.[0],
    ruleset?.match(/chain stay \{[^}]*/)?.[0] ?? '',
  );
  a.run(20_000);

  b.stop();
  while (stateOf(a).routers[0].works) a.run(100);
  a.run(9000);
  t.like(stateOf(a).routers, [{ keepsOnlyTcp: true, evicted: false }]);
  a.run(30_000);
  t.like(a.configure(uplink('wan')).core.flows.state?.routers, [{ router: { offers: false } }]);
  a.run(10_000);
  t.like(stateOf(a).routers, [{ evicted: true }]);
});
