import test from 'ava';
import { toAddress } from '../../../../src/ip/address.ts';
import { toRouteKey } from '../../../../src/ip/route-key.ts';
import { packet, tlv } from '../../wire/hex.ts';
import { manyRoutes, ORIGIN, Rig } from '../rig.ts';

test('packets from a global address, another port or another interface make no neighbour', (t) => {
  const rig = new Rig();
  rig.setInterface('eth0');
  const good = { ifname: 'eth0', source: toAddress('fe80::1'), bytes: packet(tlv(4, '0000 0001 0190')) };
  rig.receive({ ...good, source: toAddress('2001:db8::1') });
  rig.receive({ ...good, sourcePort: 6697 });
  rig.receive({ ...good, ifname: 'eth9' });
  t.is(rig.router.neighbours().length, 0);
  t.like(rig.router.summary().counters.dropped, { 'not-link-local': 1, 'wrong-port': 1 });
  rig.receive(good);
  t.is(rig.router.neighbours().length, 1);
});

test('a packet of the largest size is received', (t) => {
  const rig = new Rig();
  const peer = rig.peer();
  const fields = {
    type: 'update',
    routerId: ORIGIN,
    seqno: 1,
    metric: 1,
    interval: 400,
    nextHop: peer.address,
  } as const;
  peer.send(...manyRoutes(2900).map((route) => ({ ...fields, key: toRouteKey(route) })));
  t.is(rig.fib.size, 2900);
});
