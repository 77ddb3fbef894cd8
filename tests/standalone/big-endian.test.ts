import test from 'ava';
import { join } from 'node:path';
import { buildProgram, buildStandalone } from '../../scripts/standalone/program.ts';
import { TARGETS } from '../../scripts/standalone/targets.ts';
import { Lab, Process, ROOT, RUNTIMES, Sadrd } from '../lab/lib/index.ts';

/** The commonest router CPU, which has no FPU. */
const MIPS = ['qemu-mips', '-cpu', '24Kc'];
const SAMPLES = 'tests/standalone/samples.ts';

const run = (...command: string[]) => new Process(command, { cwd: ROOT, input: '' });

test("on big-endian MIPS, the codec, netlink and a simulation give Node's results", async (t) => {
  const program = join(ROOT, 'dist/tests/samples-mips');
  await buildProgram(SAMPLES, TARGETS.mips, program);
  const outputs = [run(...MIPS, program, 'native'), run(process.execPath, '--import=tsx', SAMPLES, 'big')];
  const [onMips, onNode] = await Promise.all(outputs.map(async (it) => JSON.parse(await it.succeeded())));
  t.deepEqual(onMips, onNode);
  t.regex(onMips.netlink[0], /^000000..0020/);
  t.regex(onMips.simulation[0], /^\d{4,} events .* astray: 0$/);
});

test('on big-endian MIPS, the commands print what they do on Node', async (t) => {
  const binary = await buildStandalone('mips');
  for (const args of [
    ['--help'],
    ['check', '--config', 'openwrt-feed/sadrd/files/etc/config/sadrd'],
    ['check', '--config', 'docker/config/sadrd.ini'],
    ['check', '--config', 'package.json'],
    // MIPS has its own numbers for errors, and for the types of socket.
    ['check', '--config', 'x'.repeat(300)],
    ['status', '--socket', 'no/such/socket'],
  ]) {
    t.deepEqual(await run(...MIPS, binary, ...args).exited, await run(...RUNTIMES.node, ...args).exited);
  }
});

test("a kernel's refusal at start names the operation", async (t) => {
  // This emulator passes on no netlink message about rules.
  const command = [...MIPS, await buildStandalone('mips')];
  const daemon = new Sadrd(await (await Lab.create(t)).node('router'), { command, args: ['lo'] });
  const { code, stderr } = await daemon.launch().exited;
  t.is(code, 1);
  t.regex(stderr, /the kernel refused to list its rules: netlink send ENOTSUP\n/);
});
