// A neighbour that sends a table as fast as its receiver acknowledges it: DEVICE ADDRESS ROUTER-ID COUNT.
// It takes lines of input. `table` sends the table, now and every update interval, and `once` only now;
// `default METRIC` sends a source-specific default route once.
import { createSocket } from 'node:dgram';
import { createInterface } from 'node:readline';
import { toAddress } from '../../../src/ip/address.ts';
import { toRouteKey } from '../../../src/ip/route-key.ts';
import { decodePacket } from '../../../src/wire/decode.ts';
import { PacketWriter } from '../../../src/wire/encode.ts';
import { parseRouterId } from '../../../src/wire/router-id.ts';
import type { Tlv } from '../../../src/wire/tlv.ts';
import { randomRoutes } from './table.ts';

const PORT = 6696;
/** Packets in flight: fewer than a default socket buffer holds. */
const WINDOW = 64;
const ACK_EVERY = 16;
const [device, addressText, routerIdText, count] = process.argv.slice(2);
const address = toAddress(addressText);
const routerId = parseRouterId(routerIdText);

const updateFor = (route: string, metric: number) =>
  ({
    type: 'update',
    key: toRouteKey(route),
    routerId,
    seqno: 1,
    metric,
    interval: 1600,
    nextHop: address,
  }) as Tlv;

function encodeTable() {
  const writers = [new PacketWriter(address)];
  for (const route of randomRoutes(Number(count))) {
    const update = updateFor(route, 0);
    while (!writers[writers.length - 1].add(update, 1444)) writers.push(new PacketWriter(address));
  }
  return writers.map((writer, index) =>
    writer.finish(index % ACK_EVERY === 0 ? { type: 'ack-request', opaque: index, interval: 1 } : undefined),
  );
}

const packets = encodeTable();
const socket = createSocket('udp6');
let sent = packets.length;
let helloSeqno = 0;
let heard = false;
let isOnce = false;

function send(to: string, ...tlvs: Tlv[]) {
  const writer = new PacketWriter(address);
  for (const tlv of tlvs) writer.add(tlv);
  socket.send(writer.finish(), PORT, `${to}%${device}`);
}

function feed(acknowledged: number) {
  while (sent < Math.min(packets.length, acknowledged + WINDOW))
    socket.send(packets[sent++], PORT, `ff02::1:6%${device}`);
}

socket.on('message', (bytes, { address: from }) => {
  const [sender] = from.split('%');
  for (const tlv of decodePacket(bytes, toAddress(sender))?.tlvs ?? []) {
    if (tlv.type === 'ack-request') send(sender, { type: 'ack', opaque: tlv.opaque });
    if (tlv.type === 'ack') feed(tlv.opaque);
    if (tlv.type === 'ihu' && tlv.rxcost === 96 && !heard) {
      heard = true;
      console.log('heard');
    }
  }
});

function greet() {
  send(
    'ff02::1:6',
    { type: 'hello', unicast: false, seqno: helloSeqno++, interval: 400, timestamp: undefined },
    { type: 'ihu', rxcost: 96, interval: 1200, address: undefined, echo: undefined },
  );
  // No later dump will end the wait for an acknowledgment that was lost.
  if (isOnce && sent < packets.length) send('ff02::1:6', { type: 'ack-request', opaque: sent, interval: 1 });
  setTimeout(greet, heard ? 3500 : 500);
}

socket.bind(PORT, () => {
  socket.addMembership('ff02::1:6', `::%${device}`);
  socket.setMulticastLoopback(false);
  greet();
});

createInterface({ input: process.stdin }).on('line', (line) => {
  const [command, metric] = line.split(' ');
  if (command === 'default') return send('ff02::1:6', updateFor('::/0 from 2001:db8:a::/48', Number(metric)));
  const dump = () => ((sent = 0), feed(0));
  isOnce = command === 'once';
  dump();
  if (command === 'table') setInterval(dump, 15_000);
});
