import test from 'ava';
import { formatMemory, NO_MEMORY } from '../../../../src/homenet/memory.ts';
import { parseRouterId } from '../../../../src/wire/router-id.ts';
import { plainEdge, simulateHome, type SimHome } from '../sim-home.ts';

const [OLD, NEW, OTHER] = ['2001:db8:a::/48', '2001:db8:7000::/48', '2001:db8:b::/48'];
const uplink = (prefix: string) => `uplink ifname=wan +prefix=${prefix}`;
const states = (home: SimHome) =>
  Object.fromEntries(home.report().isps.map((isp) => [isp.prefix, isp.state]));

function started(topology: string) {
  const home = simulateHome(topology);
  plainEdge(home.a, 'a').configure(uplink(OLD));
  plainEdge(home.b, 'b');
  home.middle?.configure();
  home.inner.has('fe80::1/64 dev lan').configure('lan ifname=lan subnet=auto');
  home.net.run(10_000);
  return home;
}

function reboot(edge: SimHome, how: 'stop' | 'crash', downFor: number, prefix: string) {
  edge[how]();
  edge.run(downFor);
  edge.saved = formatMemory(NO_MEMORY, 'boot');
  edge.router.powerOff();
  edge.router.routerId = parseRouterId('02:00:00:00:00:99');
  edge.configure(uplink(prefix)).run(30_000);
}

for (const topology of ['a - inner - b', 'a - inner - b - a', 'a - middle - inner - b']) {
  test(`${topology}: a router that reboots into a new prefix and router-id has replaced the old one`, (t) => {
    for (const how of ['stop', 'crash'] as const) {
      for (const downFor of [500, 60_000]) {
        const { a, b, inner } = started(topology);
        b.configure(uplink(OTHER)).run(10_000);
        reboot(a, how, downFor, NEW);
        t.deepEqual(states(inner), { [OLD]: 'replaced', [OTHER]: 'up', [NEW]: 'up' }, `${how} ${downFor}`);
        t.deepEqual(inner.problems(), []);
      }
    }
  });
}

test("another router's arrival or reboot does not excuse a lost ISP", (t) => {
  const { a, b, inner, net } = started('a - inner - b');
  a.stop();
  net.run(5000);
  b.configure(uplink(OTHER)).run(10_000);
  reboot(b, 'stop', 5000, NEW);
  t.deepEqual(states(inner), { [OLD]: 'lost', [OTHER]: 'replaced', [NEW]: 'up' });
});

test('nor does a router behind the same neighbour that was there before', (t) => {
  const { a, b, inner, net } = started('a - middle - inner, b - middle');
  b.configure(uplink(OTHER)).run(10_000);
  a.stop();
  net.run(10_000);
  b.configure(uplink(NEW)).run(10_000);
  t.like(states(inner), { [OLD]: 'lost' });
});
