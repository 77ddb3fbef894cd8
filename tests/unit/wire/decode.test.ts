import test from 'ava';
import { formatAddress, toAddress } from '../../../src/ip/address.ts';
import { formatRouteKey } from '../../../src/ip/route-key.ts';
import { decodePacket } from '../../../src/wire/decode.ts';
import { octets, packet, tlv } from './hex.ts';

const SENDER = toAddress('fe80::1');
const ID = tlv(6, '0000 0102030405060708');
const HELLO = '0000 0007 0190';
const SOURCE = tlv(128, '30 20010db8000a');
const UNKNOWN_MANDATORY = tlv(200, 'aa');

/** `head` is AE, flags, plen and omitted. */
const update = (head: string, rest = '', metric = '0060') => tlv(8, `${head} 0640 0009 ${metric} ${rest}`);
const seqnoRequest = (head: string, rest: string, id = '0102030405060708', hops = '40') =>
  tlv(10, `${head} 0009 ${hops} 00 ${id} ${rest}`);
const decode = (...tlvs: string[]) => decodePacket(packet(...tlvs), SENDER)?.tlvs;

function summary(...tlvs: string[]) {
  return decode(...tlvs)?.map((each) => {
    if (!('key' in each)) return each.type;
    const key = each.key === undefined ? '*' : formatRouteKey(each.key);
    return each.type === 'update'
      ? `${key} via ${formatAddress(each.nextHop)} id ${each.routerId.replaceAll(':', '')}`
      : `${each.type} ${key}`;
  });
}

test('a packet with the wrong magic, version or length is dropped', (t) => {
  for (const hex of ['2b020000', '2a030000', '2a020001', '2a02', '', '2a0200020406'])
    t.is(decodePacket(octets(hex), SENDER), undefined, hex);
  t.deepEqual(decodePacket(octets('2a020000'), SENDER)?.tlvs, []);
});

test('padding and unknown TLVs are skipped', (t) => {
  t.deepEqual(summary('00', tlv(1, '0000'), tlv(99, 'ffff'), tlv(4, HELLO)), ['hello']);
});

test('TLVs in the trailer are ignored', (t) => {
  const bytes = Uint8Array.from([...packet(tlv(3, '0001')), ...octets(tlv(4, HELLO))]);
  t.deepEqual(decodePacket(bytes, SENDER)?.tlvs, [{ type: 'ack', opaque: 1 }]);
});

test('reserved fields and unknown flags are ignored', (t) => {
  t.deepEqual(decode(tlv(2, 'ffff 0001 0002'), tlv(4, '7fff 0007 0190')), [
    { type: 'ack-request', opaque: 1, interval: 2 },
    { type: 'hello', unicast: false, seqno: 7, interval: 400, timestamp: undefined },
  ]);
  const tlvs = [
    tlv(5, '00ff 0060 04b0'),
    tlv(6, 'ffff 0102030405060708'),
    tlv(7, '01ff c0000201'),
    update('01 3f 00 00'),
  ];
  t.deepEqual(summary(...tlvs, tlv(10, '0200 0009 40 ff 0102030405060708')), [
    'ihu',
    '0.0.0.0/0 via 192.0.2.1 id 0102030405060708',
    'seqno-request ::/0',
  ]);
});

test('an unknown sub-TLV is skipped, unless it is mandatory', (t) => {
  const bodies = {
    2: '0000 0001 0002',
    3: '0001',
    4: HELLO,
    5: '0000 0060 04b0',
    8: '02000000 0640 0009 0060',
    9: '0200',
    10: '0200 0009 4000 0102030405060708',
  };
  for (const [type, body] of Object.entries(bodies)) {
    const optional = `00 ${tlv(1, '00')} ${tlv(77, 'aa')}`;
    t.is(decode(ID, tlv(Number(type), body + optional))?.length, 1, type);
    t.is(decode(ID, tlv(Number(type), body + optional + UNKNOWN_MANDATORY))?.length, 0, type);
    t.is(decode(ID, tlv(Number(type), `${body} 4d05 aa`))?.length, 0, `${type} with a cut sub-TLV`);
    t.is(decode(ID, tlv(Number(type), body.slice(0, -2)))?.length, 0, `${type} cut short`);
  }
});

test('ignored TLVs still set the parser state', (t) => {
  const ignored = [
    tlv(6, `0000 1111111111111111 ${UNKNOWN_MANDATORY}`),
    tlv(7, `0300 0000000000000009 ${UNKNOWN_MANDATORY}`),
    update('02 80 30 00', `20010db80001 ${UNKNOWN_MANDATORY}`),
  ];
  t.deepEqual(summary(...ignored, update('02 00 30 05', '02')), [
    '2001:db8:2::/48 via fe80::9 id 1111111111111111',
  ]);
  const twoSources = update('02 c0 80 00', `20010db800000000 0a0b0c0d0e0f1011 ${SOURCE} ${SOURCE}`);
  t.deepEqual(summary(twoSources, update('02 00 20 04')), ['2001:db8::/32 via fe80::1 id 0a0b0c0d0e0f1011']);
});

test('TLVs with an unknown address encoding are ignored', (t) => {
  const tlvs = [
    tlv(5, '0900 0060 04b0'),
    tlv(7, '0900 c0000201'),
    update('09 80 00 00'),
    tlv(9, '0900'),
    seqnoRequest('0900', ''),
  ];
  t.deepEqual(summary(ID, ...tlvs, update('02 00 00 00')), ['::/0 via fe80::1 id 0102030405060708']);
});

test('AE 4 has its own default prefix and an IPv6 next hop, and names no neighbour', (t) => {
  const ipv4 = [ID, tlv(7, '0100 c0000201'), update('01 80 18 00', 'c63364')];
  t.deepEqual(
    summary(
      ...ipv4,
      update('04 00 18 02', '01'),
      update('04 80 18 00', 'cb0071'),
      update('01 00 19 03', '80'),
    ),
    [
      '198.51.100.0/24 via 192.0.2.1 id 0102030405060708',
      '203.0.113.0/24 via fe80::1 id 0102030405060708',
      '198.51.100.128/25 via 192.0.2.1 id 0102030405060708',
    ],
  );
  t.deepEqual(
    summary(ID, tlv(5, '0400 0060 04b0 c0000201'), tlv(7, '0400 c0000201'), update('01 00 00 00')),
    [],
  );
  t.deepEqual(summary(tlv(9, '0418 cb0071')), ['route-request 203.0.113.0/24']);
});

test('an update is ignored without a default prefix, a router-id or a next hop that it needs', (t) => {
  t.deepEqual(summary(ID, update('02 00 30 05', '02')), []);
  t.deepEqual(summary(ID, update('02 00 30 00', '20010db80001'), update('02 00 30 05', '02'))?.length, 1);
  t.deepEqual(summary(update('02 00 00 00')), []);
  t.deepEqual(summary(ID, update('01 00 18 00', 'c00002')), []);
  t.deepEqual(summary(ID, tlv(7, '0000'), update('01 00 18 00', 'c00002')), []);
});

test('a retraction needs no router-id and no next hop', (t) => {
  const bare = [
    update('01 00 18 00', 'c00002', 'ffff'),
    update('01 00 00 00', tlv(128, '18 c00002'), 'ffff'),
    update('02 00 00 00', SOURCE, 'ffff'),
    update('02 00 00 00', '', 'ffff'),
  ];
  t.deepEqual(summary(...bare), [
    'retraction 192.0.2.0/24',
    'retraction 0.0.0.0/0 from 192.0.2.0/24',
    'retraction ::/0 from 2001:db8:a::/48',
    'retraction ::/0',
  ]);
});

test('the Router-Id flag takes the id from the prefix', (t) => {
  t.deepEqual(summary(tlv(7, '0100 c0000201'), update('01 40 20 00', 'c0000207')), [
    '192.0.2.7/32 via 192.0.2.1 id 00000000c0000207',
  ]);
  const linkLocal = update('03 40 80 00', '0a0b0c0d0e0f1011');
  t.is(summary(linkLocal, update('02 00 00 00'))?.[1], '::/0 via fe80::1 id 0a0b0c0d0e0f1011');
});

test('bits beyond the prefix length are cleared', (t) => {
  t.deepEqual(summary(tlv(9, `0119 c00002ff ${tlv(128, '19 c63364ff')}`)), [
    'route-request 192.0.2.128/25 from 198.51.100.128/25',
  ]);
});

test('forbidden values make a TLV ignored', (t) => {
  const forbidden = {
    'IHU interval 0': [tlv(5, '0000 0060 0000')],
    'update interval 0': [ID, tlv(8, '02000000 0000 0009 0060')],
    'router-id of zeroes': [ID, tlv(6, `0000 ${'00'.repeat(8)}`), update('02 00 00 00')],
    'router-id of ones': [ID, tlv(6, `0000 ${'ff'.repeat(8)}`), update('02 00 00 00')],
    'finite wildcard': [ID, update('00 00 00 00')],
    'wildcard with a length': [update('00 00 08 00', '', 'ffff')],
    'wildcard with omitted octets': [update('00 00 00 01', '', 'ffff')],
    'compressed link-local prefix': [ID, update('03 00 80 01', '00'.repeat(8))],
    'prefix too long': [tlv(9, '0121 c000020100')],
    'wildcard request with a length': [tlv(9, '0008 20')],
    'wildcard seqno request': [seqnoRequest('0000', '')],
    'hop count 0': [seqnoRequest('0200', '', undefined, '00')],
    'request for a reserved router-id': [seqnoRequest('0200', '', 'ff'.repeat(8))],
    'index too long': [tlv(17, '00'.repeat(37))],
    'nonce too long': [tlv(18, '00'.repeat(193))],
  };
  for (const [name, tlvs] of Object.entries(forbidden)) t.deepEqual(decode(...tlvs), [], name);
});

const carriers = (subTlvs: string) => [
  ID,
  update('02 00 00 00', subTlvs),
  tlv(9, `0200 ${subTlvs}`),
  seqnoRequest('0200', subTlvs),
];

test('updates and both requests carry a source prefix, whose extra octets are ignored', (t) => {
  const expected = [
    '::/0 from 2001:db8:a::/48 via fe80::1 id 0102030405060708',
    'route-request ::/0 from 2001:db8:a::/48',
    'seqno-request ::/0 from 2001:db8:a::/48',
  ];
  t.deepEqual(summary(...carriers(SOURCE)), expected);
  t.deepEqual(summary(...carriers(tlv(77, 'aa') + tlv(128, '30 20010db8000a ffff') + '00')), expected);
});

test('a repeated, empty, short or overlong source prefix makes the TLV ignored', (t) => {
  for (const subTlvs of [
    SOURCE + SOURCE,
    tlv(128, '00'),
    tlv(128),
    tlv(128, '30 20010db800'),
    tlv(128, `81 ${'00'.repeat(17)}`),
    tlv(128, '00') + SOURCE,
  ]) {
    t.deepEqual(summary(...carriers(subTlvs)), [], subTlvs);
  }
  t.deepEqual(summary(tlv(9, `0100 ${SOURCE}`), tlv(4, HELLO + SOURCE)), []);
});

test('a wildcard with a source prefix is ignored', (t) => {
  t.deepEqual(summary(update('00 00 00 00', SOURCE, 'ffff'), tlv(9, `0000 ${SOURCE}`)), []);
  t.deepEqual(summary(update('00 00 00 00', '', 'ffff'), tlv(9, '0000')), [
    'retraction *',
    'route-request *',
  ]);
});

test('a timestamp may be longer than expected, and is skipped if shorter', (t) => {
  const stamps = decode(tlv(4, HELLO + tlv(3, '80000001 ff')), tlv(4, HELLO + tlv(3, '000001')));
  t.deepEqual(
    stamps?.map((each) => each.type === 'hello' && each.timestamp),
    [0x80000001, undefined],
  );
});
