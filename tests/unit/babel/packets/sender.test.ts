import test from 'ava';
import { formatAddress } from '../../../../src/ip/address.ts';
import { announceAll, manyRoutes, MULTICAST, Rig } from '../rig.ts';

const KEY = { algorithm: 'hmac-sha256', secret: new Uint8Array(32) } as const;

test('an Acknowledgment Request is answered at once, by unicast', (t) => {
  const rig = new Rig();
  const peer = rig.stranger();
  peer.send({ type: 'ack-request', opaque: 0x1234, interval: 1 });
  t.like(rig.sent('ack'), [{ opaque: 0x1234, to: peer.name, time: rig.now }]);
});

test('packets are filled to the MTU and never exceed it, MACs included', (t) => {
  for (const [mtu, keys, limit] of [
    [1500, [], 1452],
    [1280, [KEY, KEY], 1232],
    [9000, [], 8952],
    [300, [], 512],
    [100_000, [], 65_487],
  ] as const) {
    const rig = new Rig({ keys });
    announceAll(rig, manyRoutes(7000));
    rig.setInterface('eth0', {}, { mtu });
    rig.run(10_000);
    const sizes = rig.packets
      .filter(({ tlvs }) => tlvs[0].type === 'update')
      .map(({ bytes }) => bytes.length);
    t.is(rig.sent('update').length, 7000);
    t.true(sizes.every((size) => size <= limit));
    t.true(
      sizes.slice(0, -1).every((size) => size > limit - 32),
      `MTU ${mtu}`,
    );
  }
});

test('in unicast mode only Multicast Hellos are multicast', (t) => {
  const rig = new Rig({ unicast: true });
  const peers = [rig.peer('eth0'), rig.peer('eth0')];
  rig.announce();
  rig.run(20_000);
  const multicast = rig.packets.filter(({ destination }) => formatAddress(destination) === MULTICAST);
  t.deepEqual([...new Set(multicast.flatMap(({ tlvs }) => tlvs.map(({ type }) => type)))], ['hello']);
  for (const type of ['update', 'ihu'] as const)
    t.deepEqual(
      [...new Set(rig.sent(type).map(({ to }) => to))].sort(),
      peers.map(({ name }) => name),
    );
});
