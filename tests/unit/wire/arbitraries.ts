import fc from 'fast-check';
import { toAddress } from '../../../src/ip/address.ts';
import { MAX_DESCRIPTION } from '../../../src/wire/description-tlv.ts';
import { routerIdFromBytes } from '../../../src/wire/router-id.ts';
import type { Tlv } from '../../../src/wire/tlv.ts';
import { address, anyFamily, key } from '../ip/arbitraries.ts';

const optional = <T>(value: fc.Arbitrary<T>) => fc.option(value, { nil: undefined });
const u16 = fc.nat(0xffff);
const u32 = fc.nat(0xffffffff);
const interval = fc.integer({ min: 1, max: 0xffff });
const routerId = fc
  .integer({ min: 1, max: 3 })
  .map((last) => routerIdFromBytes([2, 0, 0, 0, 0, 0, 0xfe, last]));
const anyKey = anyFamily.chain(key);
const linkLocal = fc.constantFrom('fe80::1', 'fe80::2', 'fe80:1::2').map(toAddress);
const typed = (type: Tlv['type'], fields: Record<string, fc.Arbitrary<unknown>>) =>
  fc.record({ type: fc.constant(type), ...fields }).map((value) => ({ ...value }) as Tlv);

const update = anyFamily.chain((family) =>
  typed('update', {
    key: key(family),
    routerId,
    seqno: u16,
    metric: fc.nat(0xfffe),
    interval,
    nextHop: fc.oneof(linkLocal, address(family)),
  }),
);

export const anyTlv = fc.oneof(
  { weight: 8, arbitrary: update },
  typed('ack-request', { opaque: u16, interval }),
  typed('ack', { opaque: u16 }),
  typed('hello', { unicast: fc.boolean(), seqno: u16, interval: u16, timestamp: optional(u32) }),
  typed('ihu', {
    rxcost: u16,
    interval,
    address: optional(fc.oneof(linkLocal, anyFamily.chain(address))),
    echo: optional(fc.tuple(u32, u32).map(([origin, receive]) => ({ origin, receive }))),
  }),
  typed('retraction', { key: optional(anyKey) }),
  typed('route-request', { key: optional(anyKey) }),
  typed('seqno-request', { key: anyKey, routerId, seqno: u16, hopCount: fc.integer({ min: 1, max: 255 }) }),
  typed('description', {
    routerId,
    seqno: u16,
    own: fc.boolean(),
    doubted: fc.boolean(),
    lifetime: u16,
    age: u32,
    body: fc.oneof(fc.uint8Array(), fc.uint8Array({ maxLength: MAX_DESCRIPTION, size: 'max' })),
  }),
  typed('pc', { pc: u32, index: fc.uint8Array({ maxLength: 32 }) }),
  typed('challenge-request', { nonce: fc.uint8Array({ maxLength: 192 }) }),
  typed('challenge-reply', { nonce: fc.uint8Array({ maxLength: 192 }) }),
);
