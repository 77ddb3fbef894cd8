import test from 'ava';
import { WIRED, WIRELESS, type InterfaceSettings } from '../../src/babel/settings.ts';
import { toRouteKey } from '../../src/ip/route-key.ts';
import { Network, simulate } from './network.ts';

const prefixOf = (index: number) => `2001:db8:${index + 1}::/48`;

/** Routers on one link, each with a prefix of its own; the first also has a default. */
function crowd(count: number, settings: InterfaceSettings) {
  const net = new Network();
  const routers = Array.from({ length: count }, (_, index) => net.router(`r${index}`));
  const link = net.connect(routers, { settings });
  routers.forEach((router, index) => (router.announce(prefixOf(index)), router.start()));
  routers[0].announce('::/0');
  const packetsPerSecond = (seconds: number) => {
    const before = link.packets;
    net.run(seconds * 1000);
    return (link.packets - before) / seconds;
  };
  return { net, routers, link, packetsPerSecond };
}

test('thirty routers on a wired link send under 3 packets a second each, and under 12 at 20% loss', (t) => {
  const { net, link, packetsPerSecond } = crowd(30, WIRED);
  net.run(5000);
  t.true(packetsPerSecond(16) / 30 < 3);
  link.loss = 0.2;
  net.run(10_000);
  t.true(packetsPerSecond(16) / 30 < 12);
});

test('in a crowd, the routes of a failed link or of a failed edge router move within about a second', (t) => {
  for (const [fault, limit] of [
    ['link', 1250],
    ['edge', 1250],
    ['one way', 2600],
  ] as const) {
    const { net, routers, link } = crowd(12, WIRED);
    const [edge, watcher, last] = [routers[0], routers[6], routers[11]];
    for (const far of [edge, last]) net.connect([watcher, far], { settings: { ...WIRED, rxcost: 500 } });
    net.run(30_000);
    const keys = ['::/0', ...(fault === 'link' ? [prefixOf(11)] : [])].map(toRouteKey);
    t.true(keys.every((key) => watcher.nextHop(key)?.link === link));
    if (fault === 'link') link.silent = true;
    else link.mute = fault === 'edge' ? edge : watcher;
    t.true(net.timeUntil(() => keys.every((key) => watcher.nextHop(key)?.link !== link)) < limit, fault);
    link.silent = false;
    link.mute = undefined;
    t.notThrows(() => net.timeUntil(() => keys.every((key) => watcher.nextHop(key)?.link === link), 20_000));
  }
});

test('sixteen routers on a wireless link with 20% loss send little more than their Hellos and dumps', (t) => {
  const { net, link, packetsPerSecond } = crowd(16, WIRELESS);
  net.run(5000);
  link.loss = 0.2;
  net.run(30_000);
  t.true(packetsPerSecond(60) < 12);
});

test("one side's probes serve both, and either notices a failure in either direction", (t) => {
  for (const side of [0, 1]) {
    const { a, b, net } = simulate('a - b');
    net.routers.forEach((router, index) => router.announce(prefixOf(index)));
    net.run(10_000);
    const before = net.links[0].packets;
    net.run(65_000);
    t.true(net.links[0].packets - before < 2.7 * 100);
    net.links[0].mute = net.routers[side];
    t.true(net.timeUntil(() => [a, b].every(({ core }) => core?.neighbours()[0].state === 'quiet')) < 1300);
  }
});
