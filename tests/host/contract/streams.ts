import { host } from '#host';
import { exists } from '../../../src/host/files.ts';
import type { Endpoint } from '../../../src/host/interface/sockets.ts';
import type { Stream } from '../../../src/host/interface/stream.ts';
import { delay, nextTurn } from '../../../src/host/time.ts';
import { toAddress } from '../../../src/ip/address.ts';
import { check, fails, raise, readAll, readBytes, readSome, same, type Cases } from './kit.ts';

const { sockets } = host;

/** Both ends of one connection. It is made before the server accepts. */
async function pair(endpoint: Endpoint): Promise<[Stream, Stream]> {
  const server = await sockets.listen(endpoint);
  const near = sockets.connect(endpoint);
  await near.established;
  await nextTurn();
  const far = await new Promise<Stream>((resolve) => server.accept(resolve, raise));
  server.close();
  return [near, far];
}

async function halfClose(endpoint: Endpoint): Promise<void> {
  const [near, far] = await pair(endpoint);
  near.write('é ');
  near.write(Uint8Array.of(0, 63, 0).subarray(1, 2));
  near.end();
  near.write('too late');
  same([await readAll(far), near.writable, far.writable], ['é ?', false, true]);
  far.write('answer');
  far.end();
  same(await readAll(near), 'answer');
  await Promise.all([near.closed, far.closed]);
}

export const cases: Cases = {
  'a Unix connection answers after a half-close, then closes by itself': ({ folder }) =>
    halfClose({ path: `${folder}/s` }),
  'so does one of TCP over IPv6': () => halfClose({ address: toAddress('::1'), port: 7001 }),
  'so does one of TCP over IPv4': () => halfClose({ address: toAddress('127.0.0.1'), port: 7002 }),

  async "a Unix socket's file is its owner's alone, is not taken twice, and goes with the server"({
    folder,
  }) {
    const path = `${folder}/s`;
    const server = await sockets.listen({ path });
    same([host.files.inspect(path)?.kind, host.files.inspect(path)?.mode], ['socket', 0o600]);
    await fails('EADDRINUSE', () => sockets.listen({ path }));
    check(exists(path), 'the loser leaves the file alone');
    server.close();
    check(!exists(path), 'it is removed');
  },

  async 'a failure to connect comes through the connection'({ folder }) {
    await fails('ENOENT', () => sockets.connect({ path: `${folder}/none` }).read());
    const nobody = { address: toAddress('127.0.0.1'), port: 7003 };
    const refused = sockets.connect(nobody);
    await fails('ECONNREFUSED', () => refused.established);
    await refused.closed;
    const stray = sockets.connect(nobody, { address: toAddress('192.0.2.99') });
    await fails('EADDRNOTAVAIL', () => stray.established);
  },

  async 'a connection leaves from the address that it is given, with what was written early'() {
    const endpoint = { address: toAddress('127.0.0.1'), port: 0x1b5c };
    const server = await sockets.listen(endpoint);
    const near = sockets.connect(endpoint, { address: toAddress('127.7.7.127') });
    near.write('early');
    const far = await new Promise<Stream>((resolve) => server.accept(resolve, raise));
    same(await readSome(far), 'early');
    check(/:1B5C 7F07077F:/.test(host.decodeUtf8(host.files.read('/proc/net/tcp'))), 'the source');
    for (const each of [near, far, server]) each.close();
  },

  async 'a reader that does not read holds the writer back, and then gets everything in order'({ folder }) {
    const [near, far] = await pair({ path: `${folder}/s` });
    for (let block = 0; block < 32; block++) near.write(new Uint8Array(1 << 16).fill(block));
    near.end();
    let drained = false;
    const draining = near.drained().then(() => (drained = true));
    await delay(30);
    check(near.unsent > 1 << 20 && !drained, 'most of it waits');
    const bytes = await readBytes(far);
    await draining;
    same([bytes.length, near.unsent], [32 << 16, 0]);
    for (let at = 0; at < bytes.length; at += 4099) same(bytes[at], at >> 16);
    far.close();
    near.close();
  },

  async 'closing ends a read and a wait for the queue'({ folder }) {
    const [near, far] = await pair({ path: `${folder}/s` });
    near.write(new Uint8Array(1 << 20));
    const waits = Promise.all([near.read(), near.drained(), near.closed]);
    near.close();
    near.close();
    same([(await waits)[0], await near.read(), near.writable, near.unsent], [undefined, undefined, false, 0]);
    far.close();
  },

  async 'an empty write tells a peer that has gone from one that has only ended'({ folder }) {
    const [near, far] = await pair({ path: `${folder}/s` });
    near.end();
    await readAll(far);
    far.write('');
    await delay(10);
    check(far.writable, 'still open');
    near.close();
    await near.closed;
    far.write('');
    await far.closed;
  },
};
