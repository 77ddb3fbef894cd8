import test, { type ExecutionContext } from 'ava';
import { chmodSync, existsSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import type { KernelEvent, KernelOperation } from '../../src/fib/kernel-state.ts';
import { toRouteKey } from '../../src/ip/route-key.ts';
import { Lab, PATH, waitFor, type Node } from './lib/index.ts';
import { remoteKernel } from './lib/remote-kernel.ts';

function addition(index: number): KernelOperation {
  const key = toRouteKey(`2001:db8:${index.toString(16)}::/48`);
  return { type: 'add-route', route: { key, table: 254, metric: 1042, protocol: 42, type: 'unreachable' } };
}

/** The processes in the node, but for its holder, by their command lines. */
function inhabitants(node: Node): Map<string, number> {
  const found = new Map<string, number>();
  for (const pid of readdirSync('/proc').map(Number)) {
    try {
      if (pid === node.pid || readlinkSync(`/proc/${pid}/ns/net`) !== readlinkSync(node.netns)) continue;
      found.set(readFileSync(`/proc/${pid}/cmdline`, 'utf8').replaceAll('\0', ' '), pid);
    } catch {
      // Not a process, or no longer one.
    }
  }
  return found;
}

const CHILDREN = {
  batch: /^\S*ip -force -batch/,
  monitor: /^\S*ip .* monitor/,
  supervisor: /^\/bin\/sh .*sadrd-monitor/,
};

function child(node: Node, role: keyof typeof CHILDREN): Promise<number> {
  return waitFor(role, () => [...inhabitants(node)].find(([command]) => CHILDREN[role].test(command))?.[1]);
}

/** Puts a script called `ip` before the real one. */
function standIn(node: Node, script: string) {
  chmodSync(node.write('bin/ip', `#!/bin/sh\nPATH='${PATH}'\n${script}\n`), 0o755);
  return { env: { PATH: `${node.path('bin')}:${PATH}` } };
}

async function setUp(t: ExecutionContext, script?: string) {
  const node = await (await Lab.create(t)).node('node');
  const kernel = await remoteKernel(node, 'ip', script ? standIn(node, script) : {});
  const events: KernelEvent[] = [];
  kernel.subscribe((batch) => events.push(...batch));
  const heard = (type: KernelEvent['type']) =>
    waitFor(type, () => events.splice(0).some((it) => it.type === type));
  return { node, kernel, heard };
}

test('a child that dies is replaced, and the gap is reported', async (t) => {
  const { node, kernel, heard } = await setUp(t);
  for (const [index, role] of (['batch', 'monitor', 'supervisor'] as const).entries()) {
    process.kill(await child(node, role), 'SIGKILL');
    await heard('overrun');
    t.deepEqual(await kernel.apply([addition(index)]), [], role);
    await node.run('ip -6 route flush proto 42');
    await heard('route');
  }
  await kernel.close();
  t.deepEqual([...inhabitants(node).keys()], []);
});

test('operations that a dying child took with it fail without a code', async (t) => {
  // The first batch child takes one line, and dies.
  const dying = `case $1 in -force) mkdir "$0.died" 2>/dev/null && { read -r _; exit 9; } ;; esac; exec ip "$@"`;
  const { kernel, heard } = await setUp(t, dying);
  t.like(await kernel.apply([addition(1), addition(2)]), [
    { code: undefined, message: 'ip ended with status 9' },
    { code: undefined },
  ]);
  await heard('overrun');
  t.deepEqual(await kernel.apply([addition(1)]), []);
});

for (const shell of ['sh', 'busybox']) {
  test(`no child outlives a process that is killed, where /bin/sh is ${shell}`, async (t) => {
    const node = await (await Lab.create(t)).node('node');
    await node.run(`mount --bind "$(command -v ${shell})" /bin/sh`);
    const kernel = await remoteKernel(node, 'ip');
    const pids = await Promise.all([child(node, 'batch'), child(node, 'monitor'), child(node, 'supervisor')]);
    t.is(inhabitants(node).size, 4);
    await kernel.process.kill();
    await waitFor('their end', () => !pids.some((pid) => existsSync(`/proc/${pid}/ns/net`)));
  });
}

test('nothing is missed, however slowly the monitor starts', async (t) => {
  const { node, heard } = await setUp(t, `case $* in *monitor*) sleep 1 ;; esac; exec ip "$@"`);
  await node.ip('route add throw 203.0.113.0/24');
  t.true(await heard('route'));
});

test("a large batch does not overrun a monitor whose queue has Linux's default size", async (t) => {
  const node = await (await Lab.create(t)).node('node');
  // The real limit is the whole machine's.
  await node.run(`mount --bind ${node.write('rmem_max', '212992\n')} /proc/sys/net/core/rmem_max`);
  const kernel = await remoteKernel(node, 'ip');
  const monitor = await child(node, 'monitor');
  t.regex(readFileSync(`/proc/${monitor}/cmdline`, 'utf8'), /-rcvbuf.212992/);
  t.deepEqual(await kernel.apply(Array.from({ length: 10_000 }, (_, index) => addition(index))), []);
  t.is(await child(node, 'monitor'), monitor);
});

test('a child that leaks memory for each line does not keep it', async (t) => {
  const { node, kernel } = await setUp(t);
  const kibibytes = async () => {
    const status = readFileSync(`/proc/${await child(node, 'batch')}/status`, 'utf8');
    return Number(/RssAnon:\s*(\d+)/.exec(status)?.[1]);
  };
  t.deepEqual(await kernel.apply(Array.from({ length: 9000 }, (_, index) => addition(index))), []);
  t.true((await kibibytes()) < 20_000);
  await waitFor('a small child', async () => (await kibibytes()) < 1000);
  t.is((await node.routes(6, 'proto 42')).length, 9000);
});

test('operations that cause no echo still complete', async (t) => {
  const { kernel } = await setUp(t);
  const route = { key: toRouteKey('192.0.2.0/24'), table: 254, metric: 1042, protocol: 42, type: 'throw' };
  t.deepEqual(await kernel.apply(Array(1000).fill({ type: 'replace-route', route })), []);
});

test("BusyBox's ip is refused, with the package to install", async (t) => {
  await t.throwsAsync(setUp(t, 'exec busybox ip "$@"'), { message: /BusyBox's.*ip-tiny.*iproute2/ });
});

test('a missing ip is named, with the package to install', async (t) => {
  const node = await (await Lab.create(t)).node('node');
  await node.run(
    'IFS=:; for path in $PATH /bin /usr/bin; do [ ! -s $path/ip ] || mount --bind /dev/null $path/ip; done',
  );
  await t.throwsAsync(remoteKernel(node, 'ip'), { message: /no 'ip' command.*ip-tiny/ });
});
