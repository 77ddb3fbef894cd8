import { host } from '#host';
import type { DatagramListener, UdpOptions } from '../../../src/host/interface/sockets.ts';
import { delay, nextTurn } from '../../../src/host/time.ts';
import { formatAddress, toAddress } from '../../../src/ip/address.ts';
import { check, fails, hex, same, until, type Cases } from './kit.ts';

const { sockets } = host;

function recorder() {
  const heard: { bytes: Uint8Array; from: string }[] = [];
  const errors: unknown[] = [];
  const listener: DatagramListener = {
    received: (bytes, source, port) => heard.push({ bytes, from: `${formatAddress(source)} ${port}` }),
    sendFailed: (error) => errors.push((error as { code?: string }).code),
  };
  return { heard, errors, listener, told: () => heard.map(({ bytes, from }) => `${hex(bytes)} ${from}`) };
}

function open(address: string, options: Omit<UdpOptions, 'address'> = {}) {
  const record = recorder();
  const socket = sockets.openUdp({ address: toAddress(address), ...options }, record.listener);
  const send = (byte: number, to: string, port: number) =>
    socket.send(Uint8Array.of(0, byte, 0).subarray(1, 2), toAddress(to), port);
  return { ...record, socket, send };
}

export const cases: Cases = {
  async 'UDP tells its sender, and the bytes are ours to keep'() {
    for (const address of ['127.0.0.1', '::1']) {
      const [a, b] = [open(address, { port: 7010 }), open(address, { port: 7011 })];
      same([a.send(1, address, 7011), a.send(2, address, 7011), b.heard], [true, true, []]);
      await until(() => b.heard.length === 2);
      same(b.told(), [`01 ${address} 7010`, `02 ${address} 7010`]);
      await Promise.all([a.socket.close(), b.socket.close(100)]);
    }
  },

  async 'a socket that cannot be bound throws, and a send that fails is told'() {
    const first = open('127.0.0.1', { port: 7012 });
    await fails('EADDRINUSE', () => open('127.0.0.1', { port: 7012 }));
    await fails('EADDRNOTAVAIL', () => open('192.0.2.99'));
    first.socket.send(new Uint8Array(65_530), toAddress('127.0.0.1'), 7012);
    same(first.errors, []);
    await until(() => first.errors.length > 0);
    same(first.errors, ['EMSGSIZE']);
    await first.socket.close();
    await open('127.0.0.1', { port: 7012 }).socket.close();
  },

  async 'a turn reads the sockets between timers and calls for soon, and 32 datagrams at most'() {
    const [a, b] = [open('::1'), open('::1', { port: 7013 })];
    await delay(1);
    for (let count = 0; count < 50; count++) a.send(count, '::1', 7013);
    await nextTurn();
    check(b.heard.length > 0 && b.heard.length <= 32, `${b.heard.length} is 1 to 32`);
    await until(() => b.heard.length === 50);
    await Promise.all([a.socket.close(), b.socket.close()]);
  },

  async 'on a link, the group and the address each hear their own, and no echo'() {
    const link = (device: string) => ({ device, port: 6696, onLink: true });
    const [near, nearGroup] = [open('fe80::1', link('near_0')), open('ff02::1:6', link('near_0'))];
    const [far, farGroup] = [open('fe80::2', link('far')), open('ff02::1:6', link('far'))];
    // A link that has just come up may drop the first packets.
    await until(() => farGroup.heard.length > 0 || !near.send(1, 'ff02::1:6', 6696));
    far.send(2, 'fe80::1', 6696);
    await until(() => near.heard.length > 0);
    same([farGroup.told()[0], near.told()], ['01 fe80::1 6696', ['02 fe80::2 6696']]);
    same([nearGroup.heard, far.heard], [[], []]);
    await Promise.all([near, nearGroup, far, farGroup].map(({ socket }) => socket.close()));
  },

  async 'a socket that is bound to a device sends by no other'() {
    const [held, free, target] = [
      open('127.0.0.1', { device: 'far' }),
      open('127.0.0.1'),
      open('127.0.0.1', { port: 7014 }),
    ];
    held.send(1, '127.0.0.1', 7014);
    free.send(2, '127.0.0.1', 7014);
    await until(() => target.heard.length > 0);
    same([...target.heard[0].bytes], [2]);
    await Promise.all([held, free, target].map(({ socket }) => socket.close()));
  },

  async 'an ICMP echo is answered, without its IP header'() {
    if (!sockets.openIcmp) return 'it has no raw sockets';
    const echoes = [
      { address: '127.0.0.1', request: [8, 0, 0xf7, 0xf7, 0, 7, 0, 1], reply: 0 },
      { address: '::1', request: [128, 0, 0, 0, 0, 7, 0, 1], reply: 129 },
    ];
    for (const { address, request, reply } of echoes) {
      const { heard, listener } = recorder();
      const socket = sockets.openIcmp({ address: toAddress(address) }, listener);
      socket.send(Uint8Array.from(request), toAddress(address), 0);
      const answer = () => heard.find(({ bytes }) => bytes[0] === reply);
      await until(answer);
      same([answer()?.bytes.subarray(4), answer()?.from], [[0, 7, 0, 1], `${address} 0`]);
      await socket.close();
    }
    return undefined;
  },

  async 'a Unix datagram that nobody takes throws'({ folder }) {
    const { sendUnixDatagram } = sockets;
    if (!sendUnixDatagram) return 'it has no Unix datagrams';
    await fails('ENOENT', () => sendUnixDatagram(`${folder}/none`, 'READY=1'));
    await fails('ECONNREFUSED', () => sendUnixDatagram('@sadrd-contract', 'READY=1'));
    check(host.files.list(folder).length === 0, 'it makes no file');
    return undefined;
  },
};
