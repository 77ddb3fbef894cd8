import test from 'ava';
import fc from 'fast-check';
import { toAddress } from '../../../src/ip/address.ts';
import { toRouteKey } from '../../../src/ip/route-key.ts';
import { decodePacket } from '../../../src/wire/decode.ts';
import { PacketWriter } from '../../../src/wire/encode.ts';
import { appendMacs, macInput, readMacs } from '../../../src/wire/mac-trailer.ts';
import { parseRouterId } from '../../../src/wire/router-id.ts';
import type { Tlv } from '../../../src/wire/tlv.ts';
import { anyTlv } from './arbitraries.ts';
import { hex, octets, packet, tlv } from './hex.ts';

const SENDER = toAddress('fe80::1');
const routerId = parseRouterId('1:2:3:4:5:6:7:8');

function encode(...tlvs: Tlv[]) {
  const writer = new PacketWriter(SENDER);
  for (const each of tlvs) writer.add(each);
  return hex(writer.finish());
}

const update = (key: string, nextHop = 'fe80::1') =>
  ({
    type: 'update',
    key: toRouteKey(key),
    routerId,
    seqno: 9,
    metric: 96,
    interval: 1600,
    nextHop: toAddress(nextHop),
  }) as Tlv;

test('whatever fits in a packet comes out as it went in', (t) => {
  fc.assert(
    fc.property(
      fc.array(anyTlv, { maxLength: 60, size: 'max' }),
      fc.integer({ min: 4, max: 1500 }),
      (tlvs, capacity) => {
        const writer = new PacketWriter(SENDER);
        // Going on after a refusal shows that a refused TLV leaves no compression state behind.
        const written = tlvs.filter((each) => writer.add(each, capacity));
        const bytes = writer.finish();
        t.true(bytes.length <= capacity);
        t.deepEqual(decodePacket(bytes, SENDER), { tlvs: written, ignored: 0 });
      },
    ),
    { numRuns: 300 },
  );
});

test('updates share a router-id and omit the octets that they repeat; sources are not compressed', (t) => {
  t.is(
    encode(
      update('2001:db8:1::/48'),
      update('2001:db8:2::/48 from 2001:db8:a::/48'),
      update('192.0.2.0/24', '192.0.2.1'),
      update('192.0.2.128/25', '192.0.2.1'),
    ),
    hex(
      packet(
        tlv(6, '0000 0102030405060708'),
        tlv(8, '02 80 30 00 0640 0009 0060 20010db80001'),
        tlv(8, `02 80 30 05 0640 0009 0060 02 ${tlv(128, '30 20010db8000a')}`),
        tlv(7, '0100 c0000201'),
        tlv(8, '01 80 18 00 0640 0009 0060 c00002'),
        tlv(8, '01 80 19 03 0640 0009 0060 80'),
      ),
    ),
  );
});

test('a plain route and a wildcard carry no source prefix', (t) => {
  const plain = toRouteKey('::/0 from ::/0');
  t.is(
    encode(
      { type: 'retraction', key: plain },
      { type: 'route-request', key: plain },
      { type: 'retraction', key: undefined },
      { type: 'route-request', key: undefined },
    ),
    hex(
      packet(
        tlv(8, '02800000 ffff 0000 ffff'),
        tlv(9, '0200'),
        tlv(8, '00000000 ffff 0000 ffff'),
        tlv(9, '0000'),
      ),
    ),
  );
});

test('reserved fields and flags are sent as zero', (t) => {
  t.is(
    encode(
      { type: 'ack-request', opaque: 0xffff, interval: 1 },
      { type: 'hello', unicast: true, seqno: 0xffff, interval: 400, timestamp: undefined },
      { type: 'ihu', rxcost: 96, interval: 1200, address: toAddress('fe80::2'), echo: undefined },
      { type: 'seqno-request', key: toRouteKey('0.0.0.0/0'), routerId, seqno: 9, hopCount: 64 } as Tlv,
    ),
    hex(
      packet(
        tlv(2, '0000 ffff 0001'),
        tlv(4, '8000 ffff 0190'),
        tlv(5, '0300 0060 04b0 0000000000000002'),
        tlv(10, '0100 0009 4000 0102030405060708'),
      ),
    ),
  );
});

test('the MAC covers the pseudo-header and the body, and not the trailer', (t) => {
  const body = packet(tlv(3, '0001'), tlv(16, 'ee'));
  const signed = appendMacs(body, [octets('aabb'), octets('cc')]);
  t.deepEqual(readMacs(signed).map(hex), ['aabb', 'cc']);
  const input = macInput({ source: SENDER, destination: toAddress('ff02::1:6'), port: 6696 }, signed);
  t.is(hex(input), `fe80${'00'.repeat(13)}011a28ff02${'00'.repeat(10)}000100061a28${hex(body)}`);
});
