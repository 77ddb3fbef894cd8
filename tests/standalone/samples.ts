// A program for either host. It prints what the core makes of seeded inputs, which must be the same on every CPU.
// Its argument is the byte order in which netlink is to be written: `big`, or `native`.
import { host } from '#host';
import './no-timers.ts';
import fc from 'fast-check';
import type { KernelOperation } from '../../src/fib/kernel-state.ts';
import { toAddress } from '../../src/ip/address.ts';
import { toPrefix } from '../../src/ip/prefix.ts';
import { decodeEvent } from '../../src/linux/netlink/decode.ts';
import { Encoder } from '../../src/linux/netlink/encode.ts';
import { Messages } from '../../src/linux/netlink/message.ts';
import { decodePacket } from '../../src/wire/decode.ts';
import { PacketWriter } from '../../src/wire/encode.ts';
import { hex } from '../host/contract/kit.ts';
import { runChaos } from '../sim/chaos.ts';
import { kernelRoute } from '../unit/linux/arbitraries.ts';
import { anyTlv } from '../unit/wire/arbitraries.ts';

const SENDER = toAddress('fe80::1');
const sample = <T>(values: fc.Arbitrary<T>, numRuns: number) => fc.sample(values, { seed: 1, numRuns });

function codec(): string[] {
  return sample(fc.array(anyTlv, { minLength: 1 }), 40).map((tlvs) => {
    const writer = new PacketWriter(SENDER);
    for (const tlv of tlvs) writer.add(tlv, 1400);
    const bytes = writer.finish();
    return `${hex(bytes)} ${JSON.stringify(decodePacket(bytes, SENDER))}`;
  });
}

function netlink(littleEndian: false | undefined): string[] {
  const fwmark = { value: 0x81000000, mask: 0xff000000 };
  const rule = { priority: 0x0102, source: toPrefix('192.0.2.0/24'), table: 0x0304, protocol: 42, fwmark };
  const operations: KernelOperation[] = [
    { type: 'add-rule', rule },
    ...sample(kernelRoute, 60).map((route) => ({ type: 'add-route', route }) as const),
  ];
  const encoder = new Encoder(1, littleEndian);
  return operations.map((operation, index) => {
    encoder.operation(operation, index + 1, true);
    const messages = new Messages(encoder.take(), littleEndian);
    messages.next();
    return `${hex(messages.bytes)} ${JSON.stringify(decodeEvent(messages))}`;
  });
}

function simulation(): string[] {
  const { net, departures, recovery } = runChaos({
    seed: 3,
    routers: 5,
    faults: 30,
    originators: 2,
    faultInterval: 1000,
  });
  return [
    `${net.clock.events} events until ${net.clock.now}, at rest after ${recovery}, astray: ${departures.length}`,
    ...net.links.map(({ packets, bytes }) => `${packets} packets of ${bytes} bytes`),
    ...net.routers.map(({ fib }) => JSON.stringify([...fib])),
  ];
}

/** For each fault that the build mends in the engine, what would show it. */
function engine(): unknown[] {
  const wholeNumbers = new Map(Array.from({ length: 100 }, (_, index) => [index, index]));
  const halves = Float64Array.of(10.5, 31.5);
  return [new DataView(Uint8Array.of(1, 2).buffer).getUint16(0), wholeNumbers.get(halves[0] + halves[1])];
}

const byteOrder = host.process.args[0] === 'big' ? false : undefined;
const samples = { codec: codec(), netlink: netlink(byteOrder), simulation: simulation(), engine: engine() };
void host.process.print(JSON.stringify(samples)).then(() => host.process.exit(0));
