import test, { type ExecutionContext } from 'ava';
import { execFile } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { openMailbox } from '../../src/daemon/control/mailbox.ts';

// The caller in these tests is the real rpcd plugin, which knows the daemon by this name.
process.title = 'sadrd';
const PLUGIN = 'openwrt-feed/sadrd/files/usr/libexec/rpcd/sadrd';

function setUp(
  t: ExecutionContext,
  answer: Parameters<typeof openMailbox>[1] = (method, args) => ({ method, args }),
) {
  const dir = mkdtempSync(join(tmpdir(), 'sadrd-mailbox-'));
  const mailbox = openMailbox(dir, answer, (error) => t.fail(error.message));
  t.teardown(() => {
    mailbox.close();
    rmSync(dir, { recursive: true });
  });
  async function call(method: string, args: object | string = {}) {
    const env = { ...process.env, SADRD_STATE_DIR: dir };
    const plugin = promisify(execFile)('busybox', ['sh', PLUGIN, 'call', method], { env });
    // The plugin does not read what it has no use for.
    plugin.child.stdin?.on('error', () => {}).end(typeof args === 'string' ? args : JSON.stringify(args));
    return JSON.parse((await plugin).stdout);
  }
  return { dir, mailbox, call };
}

test('concurrent callers each get their own answer, and leave no file', async (t) => {
  const { dir, call } = setUp(t);
  const destinations = Array.from({ length: 12 }, (_, i) => `2001:db8::${i}`);
  t.deepEqual(
    await Promise.all(destinations.map((destination) => call('explain', { destination }))),
    destinations.map((destination) => ({ running: true, method: 'explain', args: { destination } })),
  );
  t.deepEqual(readdirSync(join(dir, 'rpc')), ['pid']);
  t.is(statSync(join(dir, 'rpc')).mode & 0o777, 0o700);
});

test('arguments arrive as the text they were, without the session', async (t) => {
  const { dir, call } = setUp(t);
  const destination = `$(touch ${dir}/ran) \`touch ${dir}/ran\` '"\\ %s * \n é`;
  const json = JSON.stringify({ destination, ubus_rpc_session: 'abc' }, undefined, 2);
  t.deepEqual((await call('explain', json)).args, { destination });
  t.false(existsSync(join(dir, 'ran')));
});

test('a listing of routes is always one page', async (t) => {
  const { call } = setUp(t);
  t.deepEqual((await call('routes', '')).args, { limit: 100 });
  t.deepEqual((await call('routes', { offset: 7, limit: 1e6 })).args, { offset: 7, limit: 500 });
  for (const limit of [0, -1, 1.5, '9']) t.regex((await call('routes', { limit })).error, /'limit' must be/);
});

test('bad calls are refused with the cause', async (t) => {
  const { call } = setUp(t, () => {
    throw new Error('refused by the daemon');
  });
  t.deepEqual(await call('status'), { running: true, error: 'refused by the daemon' });
  t.is((await call('reload')).error, "unknown method 'reload'");
  t.is((await call('status', '{')).error, 'the arguments are not valid JSON');
  t.is((await call('status', '[]')).error, 'the arguments must be a JSON object');
  t.regex((await call('routes', { filter: 'x'.repeat(1e6) })).error, /longer than 4096 bytes/);
});

test('a reply that could break rpcd is replaced by an error', async (t) => {
  const { call } = setUp(t, (_, { size }) => ({ text: 'x'.repeat(Number(size)) }));
  t.is((await call('status', { size: 400_000 })).text.length, 400_000);
  t.regex((await call('status', { size: 410_000 })).error, /too large for ubus/);
});

test('a daemon that stops in the middle of a call is reported as stopped', async (t) => {
  const { call, mailbox } = setUp(t, () => {
    mailbox.close();
    return { stale: true };
  });
  t.deepEqual(await call('status'), { running: false, enabled: true, errors: [] });
});

test("a crashed daemon's number, now another program's, is reported as stopped, with the last faults", async (t) => {
  const { dir, call } = setUp(t);
  writeFileSync(join(dir, 'rpc/pid'), `${process.ppid}\n`);
  writeFileSync(join(dir, 'start-error'), 'file:1: unknown option "a\\b"\nfile:2:\t<é> %s\n');
  t.deepEqual(await call('routes'), {
    running: false,
    enabled: true,
    errors: ['file:1: unknown option "a\\b"', 'file:2: <é> %s'],
  });
});

test('a call to a daemon that never answers ends by itself', async (t) => {
  const { dir, call } = setUp(t, () => new Promise(() => {}));
  t.regex((await call('status')).error, /did not answer/);
  t.deepEqual(readdirSync(join(dir, 'rpc')), ['pid']);
});
