import test from 'ava';
import fc from 'fast-check';
import type { KernelOperation, KernelRoute } from '../../../src/fib/kernel-state.ts';
import { ANY, toPrefix } from '../../../src/ip/prefix.ts';
import { decodeEvent } from '../../../src/linux/netlink/decode.ts';
import { Encoder } from '../../../src/linux/netlink/encode.ts';
import { Messages } from '../../../src/linux/netlink/message.ts';
import { kernelRoute } from './arbitraries.ts';

function encode(operations: KernelOperation[], littleEndian: boolean): Uint8Array {
  const encoder = new Encoder(operations.length, littleEndian);
  operations.forEach((operation, index) => encoder.operation(operation, index + 1, true));
  return encoder.take();
}

test('a batch of routes reads back in either byte order', (t) => {
  const readsBack = (batch: KernelRoute[], littleEndian: boolean) => {
    const messages = new Messages(
      encode(
        batch.map((route) => ({ type: 'add-route', route })),
        littleEndian,
      ),
      littleEndian,
    );
    const events = [];
    while (messages.next()) events.push(decodeEvent(messages));
    t.deepEqual(
      events,
      batch.map((route) => ({ type: 'route', present: true, route: { ...route } })),
    );
  };
  fc.assert(fc.property(fc.array(kernelRoute), fc.boolean(), readsBack));
});

test("numbers are in the host's order, and addresses in the network's", (t) => {
  const rule = { priority: 0x0102, source: toPrefix('192.0.2.0/24'), table: 0x0304, protocol: 42 };
  const words = (littleEndian: boolean) =>
    Buffer.from(encode([{ type: 'add-rule', rule }], littleEndian))
      .toString('hex')
      .replace(/.{8}\B/g, '$& ');
  const body = '02001800 00000001 00000000';
  t.is(
    words(false),
    `0000003c 00200605 00000001 00000000 ${body} 00080002 c0000200 00080006 00000102 0008000f 00000304 00050015 2a000000`,
  );
  t.is(
    words(true),
    `3c000000 20000506 01000000 00000000 ${body} 08000200 c0000200 08000600 02010000 08000f00 04030000 05001500 2a000000`,
  );
});

test('rules with marks read back in either byte order', (t) => {
  const common = { priority: 9, source: ANY[4], table: 0x0304, protocol: 42 };
  const rules = [
    { ...common, fwmark: { value: 0x81000000, mask: 0xff000000 }, suppressLength: 0 },
    { ...common, oif: 'fifteen-letters' },
  ];
  for (const littleEndian of [false, true]) {
    for (const rule of rules) {
      const messages = new Messages(encode([{ type: 'add-rule', rule }], littleEndian), littleEndian);
      messages.next();
      t.deepEqual(decodeEvent(messages), { type: 'rule', present: true, rule });
    }
  }
});
