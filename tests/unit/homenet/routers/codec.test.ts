import test from 'ava';
import { decodeDescription, encodeDescription } from '../../../../src/homenet/routers/codec.ts';
import { toPrefix } from '../../../../src/ip/prefix.ts';
import { MAX_DESCRIPTION } from '../../../../src/wire/description-tlv.ts';
import { hex, octets, tlv } from '../../wire/hex.ts';
import { ATTIC, description, family, lease, uplink } from './samples.ts';

const text = (words: string) => Buffer.from(words).toString('hex');
const read = (...items: string[]) => decodeDescription(octets(items.join('')), 0);

test('a description comes out as it went in', (t) => {
  t.deepEqual(decodeDescription(encodeDescription(ATTIC, 10_000), 10_000), ATTIC);
});

test('the octets are those of the documentation', (t) => {
  const wan = uplink('wan', { label: 'DSL', role: 'backup', leases: [lease('2001:db8:a::/48', 310_000)] });
  const body = encodeDescription(
    description('a', { uplinks: [wan], assignments: [toPrefix('2001:db8:a::/60')] }),
    10_000,
  );
  const items = [
    tlv(2, text('a')),
    tlv(6, `01 ${text('wan')}`),
    tlv(7, text('DSL')),
    tlv(8, '04 02 80 0000000a'),
    tlv(8, '06 00 00 0000000a'),
    tlv(9, '0000012c ffffffff 30 20010db8000a'),
    tlv(5, '3c 20010db8000a0000'),
  ];
  t.is(hex(body), items.join(''));
});

test("a lease counts from when the body was written, on the reader's clock, and is never rounded up", (t) => {
  const [wan] = decodeDescription(encodeDescription(ATTIC, 10_001), 5_000_000)?.uplinks ?? [];
  t.like(wan.leases[0], { preferredUntil: 5_299_000, validUntil: 5_599_000 });
});

test('what does not fit is left out, the reasons first', (t) => {
  const down = family('down', 'r'.repeat(300));
  const sizes = (count: number, label: string) => {
    const uplinks = Array.from({ length: count }, (_, at) => uplink(`wan${at}`, { label, ipv4: down }));
    const body = encodeDescription(description('attic', { uplinks }), 0);
    t.true(body.length <= MAX_DESCRIPTION);
    const decoded = decodeDescription(body, 0)?.uplinks ?? [];
    return [decoded.length, decoded[0].ipv4.reason?.length, decoded[0].label];
  };
  t.deepEqual(sizes(2, 'DSL'), [2, 192, 'DSL']);
  t.deepEqual(sizes(20, 'DSL'), [8, undefined, 'DSL']);
  t.deepEqual(sizes(8, '😀'.repeat(63)), [4, undefined, '😀'.repeat(48)]);
});

test("a neighbour's text is one printable line", (t) => {
  t.is(read(tlv(2, text('a\x1b[2J\nb\u202ec\x00')))?.name, 'a\ufffd[2J\ufffdb\ufffdc\ufffd');
  t.is(read(tlv(2, '61 ff 62'))?.name, 'a\ufffdb');
  t.is(read(tlv(2, text('<b>$(x)%s')))?.name, '<b>$(x)%s');
});

test('unknown and damaged items are skipped; broken framing and a missing name are refused', (t) => {
  const name = tlv(2, text('a'));
  const damaged = [
    tlv(3, '0102'),
    tlv(4, 'c0000201'),
    tlv(5, '81'),
    tlv(5, '30 2001'),
    tlv(6, '00'),
    tlv(200, 'ff'),
  ];
  t.deepEqual(read(name, ...damaged), description('a'));
  t.is(read(name, '0305c0'), undefined);
  t.is(read(tlv(2, '2020')), undefined);
  t.is(read(name, tlv(6, '0977'), tlv(8, '04 63 80 00000000'))?.uplinks[0].ipv4.condition, 'unchecked');
});
