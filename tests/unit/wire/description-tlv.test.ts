import test from 'ava';
import { toAddress } from '../../../src/ip/address.ts';
import { decodePacket } from '../../../src/wire/decode.ts';
import { octets, packet, tlv } from './hex.ts';

const HEADER = 'c0 0200000000000001 0007 0708 00000003';
const part = (index: number, count: number, data: string) => tlv(231, `7364 0${index} 0${count} ${data}`);
const decode = (...tlvs: string[]) => decodePacket(packet(...tlvs), toAddress('fe80::1'));

test('the parts of a description are joined', (t) => {
  const fields = {
    routerId: '02:00:00:00:00:00:00:01',
    seqno: 7,
    own: true,
    doubted: true,
    lifetime: 1800,
    age: 3,
  };
  t.deepEqual(decode(part(0, 2, `${HEADER} aa`), part(1, 2, 'bb')), {
    tlvs: [{ type: 'description', ...fields, body: octets('aabb') }],
    ignored: 0,
  });
});

test('one that is incomplete, out of order, short, long or of another experiment is ignored', (t) => {
  const full = 'aa'.repeat(251);
  const cases = [
    [part(0, 2, HEADER)],
    [part(1, 2, HEADER)],
    [part(0, 3, HEADER), part(2, 3, 'aa'), part(1, 3, 'bb')],
    [part(0, 0, HEADER)],
    [part(0, 1, HEADER.slice(0, -2))],
    [0, 1, 2, 3].map((index) => part(index, 4, full)),
    [tlv(231, `7365 00 01 ${HEADER}`)],
  ];
  for (const parts of cases)
    t.deepEqual(decode(...parts, tlv(3, '0001'))?.tlvs, [{ type: 'ack', opaque: 1 }]);
});
