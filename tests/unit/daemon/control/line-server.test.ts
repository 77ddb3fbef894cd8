import test, { type ExecutionContext } from 'ava';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import type { LineClient } from '../../../../src/daemon/control/line-client.ts';
import { ClientLimits, LineServer, type LineProtocol } from '../../../../src/daemon/control/line-server.ts';
import { listenOnPath, SocketInUse } from '../../../../src/daemon/control/listen.ts';
import { waitFor } from '../../../lab/lib/wait.ts';
import { recordedLog, scratchFolder } from '../scratch.ts';

/** `watch` subscribes, a number asks for that many kilobytes, and anything else is echoed. */
async function serve(t: ExecutionContext, idle = 0) {
  const path = join(scratchFolder(t), 'socket');
  const { log, lines } = recordedLog();
  const limits = new ClientLimits(log);
  limits.values = { max_control_clients: 2, max_control_request: 100, max_control_backlog: 1_000_000 };
  const watchers = new Set<LineClient>();
  const made = { rows: 0 };
  function* rows(count: number) {
    for (; made.rows < count; made.rows++) yield `${'x'.repeat(999)}\n`;
  }
  const protocol: LineProtocol = {
    idle,
    greeting: () => '',
    refusal: (reason) => `no ${reason}\n`,
    isWatching: (client) => watchers.has(client),
    answer: (line, client) => {
      if (line === 'watch') {
        watchers.add(client);
        client.onClose(() => watchers.delete(client));
      }
      return client.reply(/^\d+$/.test(line) ? rows(Number(line)) : [`${line}\n`]);
    },
  };
  const server = new LineServer(await listenOnPath(path), async () => protocol, limits, log);
  t.teardown(() => server.close());
  const dial = () => connect(path).setEncoding('utf8');
  const refused = () =>
    limits
      .reports()
      .filter((limit) => limit.refused > 0)
      .map(({ option }) => option);
  return { path, dial, watchers, made, lines, refused };
}

async function readAll(socket: AsyncIterable<string>): Promise<string> {
  let text = '';
  for await (const chunk of socket) text += chunk;
  return text;
}

test('pipelined requests are answered in order, also after a half-close and with no last newline', async (t) => {
  const { dial } = await serve(t);
  const words = Array.from({ length: 500 }, (_, index) => `é${index}`);
  t.is(await readAll(dial().end(words.join('\n'))), `${words.join('\n')}\n`);
});

test('a request may arrive a byte at a time', async (t) => {
  const socket = (await serve(t)).dial();
  for (const byte of Buffer.from('né\n'))
    await new Promise((resolve) => socket.write(Uint8Array.of(byte), resolve));
  t.is(await readAll(socket.end()), 'né\n');
});

test('a request that is too long is refused without waiting for its end', async (t) => {
  const { dial, refused } = await serve(t);
  const socket = dial();
  socket.write('x'.repeat(101));
  t.is(await readAll(socket), 'no the request is too long (max_control_request is 100)\n');
  t.deepEqual(refused(), ['max_control_request']);
});

test('one client too many is refused, the others go on, and its place comes free', async (t) => {
  const { dial, refused, lines } = await serve(t);
  const [first, second] = [dial(), dial()];
  for (let count = 0; count < 3; count++)
    t.is(await readAll(dial()), 'no too many clients (max_control_clients is 2)\n');
  t.deepEqual(refused(), ['max_control_clients']);
  t.is(lines.length, 1);
  t.is(await readAll(first.end('a\n')), 'a\n');
  await waitFor('a free place', async () => (await readAll(dial().end('b\n'))) === 'b\n');
  second.destroy();
});

test('a long reply is made only as fast as it is read, and news waits for its end', async (t) => {
  const { dial, made, watchers } = await serve(t);
  const slow = dial();
  slow.write('watch\n20000\n');
  await waitFor('the reply to start', () => made.rows > 0);
  t.is(await readAll(dial().end('other\n')), 'other\n');
  t.true(made.rows < 2000);
  for (const watcher of watchers) watcher.push('news\n');
  let text = '';
  slow.on('data', (chunk) => (text += chunk));
  await waitFor('the whole reply', () => text.length === 20_000_011);
  t.true(text.endsWith('x\nnews\n'));
  slow.destroy();
});

test('a watcher that does not read is dropped', async (t) => {
  const { dial, watchers, refused } = await serve(t);
  const socket = dial();
  socket.write('watch\n');
  await waitFor('the watcher', () => watchers.size === 1);
  for (let count = 0; count < 3000; count++) for (const watcher of watchers) watcher.push('x'.repeat(1000));
  await waitFor('its end', () => watchers.size === 0);
  t.deepEqual(refused(), ['max_control_backlog']);
  socket.destroy();
});

test('a watcher outlasts a half-close, and is forgotten when it has really gone', async (t) => {
  const { dial, watchers } = await serve(t, 10);
  const socket = dial().end('watch\n');
  await once(socket, 'data');
  // The idle client's end shows that the watcher has been silent for longer than that.
  t.is(await readAll(dial()), '');
  for (const watcher of watchers) watcher.push('news\n');
  t.deepEqual(await once(socket, 'data'), ['news\n']);
  socket.destroy();
  await waitFor('its end', () => watchers.size === 0);
});

test("the socket is its owner's alone, and a second server is turned away", async (t) => {
  const { path, dial } = await serve(t);
  t.is(statSync(path).mode & 0o777, 0o600);
  await t.throwsAsync(listenOnPath(path), { instanceOf: SocketInUse });
  t.is(await readAll(dial().end('a\n')), 'a\n');
});

test('a stale socket is reclaimed, by only one of two that race for it', async (t) => {
  const path = join(scratchFolder(t), 'socket');
  const die = `require('net').createServer().listen(process.argv[1], () => process.kill(process.pid, 'SIGKILL'))`;
  t.throws(() => execFileSync(process.execPath, ['-e', die, path]));
  t.true(statSync(path).isSocket());
  const results = await Promise.allSettled([listenOnPath(path), listenOnPath(path)]);
  for (const result of results) if (result.status === 'fulfilled') result.value.close();
  t.deepEqual(results.map(({ status }) => status).sort(), ['fulfilled', 'rejected']);
});

test('another kind of file is never removed, and a long path never cut short', async (t) => {
  const path = join(scratchFolder(t), 'precious');
  writeFileSync(path, 'data');
  await t.throwsAsync(listenOnPath(path), { message: /is not a socket/ });
  t.is(readFileSync(path, 'utf8'), 'data');
  await t.throwsAsync(listenOnPath(path + 'x'.repeat(100)), { message: /too long/ });
});
