import { copyFile, readFile, stat, writeFile } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { CHECKOUT } from '../../scripts/bundle.ts';
import { cached, withScratch } from '../../scripts/standalone/cache.ts';
import { run } from '../../scripts/standalone/run.ts';

const SOURCE = '/usr/src/linux-source-6.1.tar.xz';
const CONFIG = join(CHECKOUT, 'tests/machine/kernel.config');
/**
 * When QEMU counts instructions, the CPU's timer fails Linux's self-test, which expects it to tick at every
 * other one. Left unused, that timer wraps round, and QEMU 7.2 then loops for ever if the machine is busy.
 */
const TIMER_TEST = { file: 'arch/mips/kernel/cevt-r4k.c', failure: '!c0_compare_int_usable()' };

async function skipTimerTest(source: string) {
  const file = join(source, TIMER_TEST.file);
  await writeFile(file, (await readFile(file, 'utf8')).replace(TIMER_TEST.failure, 'false'));
}

/** The path of a big-endian kernel. Debian ships none, so it is built once from Debian's source. */
export async function bigEndianKernel() {
  const inputs = [await readFile(CONFIG, 'utf8'), (await stat(SOURCE)).size, TIMER_TEST];
  const built = await cached('kernel', inputs, (folder) =>
    withScratch(async (source) => {
      console.error('building a big-endian kernel; this takes some minutes, once');
      await run(['tar', '--extract', '--file', SOURCE, '--directory', source, '--strip-components=1']);
      await skipTimerTest(source);
      const make = ['make', '-s', '-C', source, 'ARCH=mips', 'CROSS_COMPILE=mips-linux-gnu-'];
      await run([...make, `KCONFIG_ALLCONFIG=${CONFIG}`, 'allnoconfig']);
      await run([...make, `-j${availableParallelism()}`, 'vmlinux']);
      await copyFile(join(source, 'vmlinux'), join(folder, 'vmlinux'));
    }),
  );
  return join(built, 'vmlinux');
}
