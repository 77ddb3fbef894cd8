import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';

const run = promisify(execFile);
const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'sadrd');

export const CPUS = {
  mipsel: { qemu: 'qemu-mipsel', triple: 'mipsel-linux-gnu', nodeArch: 'mipsel' },
  armhf: { qemu: 'qemu-arm', triple: 'arm-linux-gnueabihf', nodeArch: 'arm' },
};

/** The command that runs Debian's Node for another CPU under qemu-user. The first use downloads it. */
export async function foreignNode(cpu: keyof typeof CPUS) {
  const root = join(CACHE, `node-${cpu}`);
  if (!existsSync(root)) await download(cpu, root);
  const { qemu, triple } = CPUS[cpu];
  const libraries = `LD_LIBRARY_PATH=${root}/lib/${triple}:${root}/usr/lib/${triple}`;
  return [qemu, '-L', root, '-E', libraries, join(root, 'usr/bin/node')];
}

/** apt works in a state folder of its own, so the machine's packages and architectures stay as they are. */
async function download(cpu: string, root: string) {
  console.log(`Downloading Debian's nodejs for ${cpu} into ${root}`);
  await mkdir(CACHE, { recursive: true });
  const work = await mkdtemp(`${root}-`);
  try {
    for (const folder of ['lists/partial', 'archives/partial', 'root']) {
      await mkdir(join(work, folder), { recursive: true });
    }
    await writeFile(join(work, 'status'), '');
    const options = Object.entries({
      'Dir::State': work,
      'Dir::State::status': join(work, 'status'),
      'Dir::Cache': work,
      'APT::Architecture': cpu,
      'APT::Architectures': cpu,
      'Acquire::Languages': 'none',
      'Acquire::Retries': '3',
    }).flatMap(([name, value]) => ['-o', `${name}=${value}`]);
    await run('apt-get', [...options, 'update']);
    await run('apt-get', [
      ...options,
      'install',
      '-y',
      '--download-only',
      '--no-install-recommends',
      'nodejs',
    ]);
    for (const name of await readdir(join(work, 'archives'))) {
      if (name.endsWith('.deb'))
        await run('dpkg-deb', ['-x', join(work, 'archives', name), join(work, 'root')]);
    }
    // Last, so that an interrupted download is never taken for a whole one.
    await rename(join(work, 'root'), root);
  } finally {
    await rm(work, { recursive: true, force: true });
  }
}
