import test from 'ava';
import { ALLOW_ALL, WIRELESS } from '../../../../src/babel/settings.ts';
import { formatAddress, toAddress } from '../../../../src/ip/address.ts';
import { toRouteKey } from '../../../../src/ip/route-key.ts';
import { INFINITY } from '../../../../src/wire/tlv.ts';
import { Rig, ROUTE, withRoute } from '../rig.ts';

test('split horizon applies on wired links and not on wireless ones', (t) => {
  for (const [link, echoed] of [
    [{}, false],
    [WIRELESS, true],
  ] as const) {
    const { rig, upstream } = withRoute(link);
    rig.run(20_000);
    t.is(rig.sent('update', upstream).length > 0, echoed);
  }
});

test('IPv4 uses the address of the interface, or else an IPv6 next hop if allowed', (t) => {
  const rig = new Rig();
  rig.announce('198.51.100.0/24 from 203.0.113.0/24');
  rig.setInterface('numbered', {}, { ipv4: toAddress('192.0.2.1') });
  rig.setInterface('unnumbered');
  rig.setInterface('forbidden', { v4ViaV6: false });
  t.deepEqual(
    rig.sent('update').map(({ ifname, nextHop }) => [ifname, formatAddress(nextHop)]),
    [
      ['numbered', '192.0.2.1'],
      ['unnumbered', 'fe80::aa'],
    ],
  );
  rig.forget();
  rig.setInterface('unnumbered', { v4ViaV6: false });
  t.like(rig.sent('retraction'), [{ ifname: 'unnumbered' }]);
});

test('no source prefix is sent where RFC 6126 routers listen', (t) => {
  const rig = new Rig({ rfc6126Compatible: true });
  const peer = rig.peer();
  rig.announce();
  rig.announce('::/0');
  peer.send({ type: 'route-request', key: toRouteKey(ROUTE) });
  rig.run(20_000);
  t.deepEqual(
    [...new Set([...rig.sent('update'), ...rig.sent('retraction')].map(({ route }) => route))],
    ['::/0'],
  );
});

test('an out filter adds to the metric, or keeps even the retraction back', (t) => {
  const policy = {
    ...ALLOW_ALL,
    output: (_key: unknown, _id: unknown, ifname: string) => (ifname === 'eth1' ? INFINITY : 7),
  };
  const { rig, upstream, other, downstream } = withRoute({}, { policy });
  rig.run(20_000);
  upstream.retract();
  rig.run(20_000);
  t.is(rig.sent('update', downstream)[0].metric, 203);
  t.deepEqual([...rig.sent('update', other), ...rig.sent('retraction', other)], []);
});
