import test from 'ava';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { machineMemory } from '../../../src/linux/memory.ts';
import { scratchFolder } from '../daemon/scratch.ts';

test("the memory is the machine's, or the least that a control group above us allows", (t) => {
  const root = scratchFolder(t);
  const put = (path, text) => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), `${text}\n`);
    return machineMemory(root);
  };
  t.is(machineMemory(root), Infinity);
  t.is(put('proc/meminfo', 'MemTotal:          58000 kB\nMemFree: 1 kB'), 58000 * 1024);
  put('proc/self/cgroup', '0::/a/b');
  t.is(put('sys/fs/cgroup/a/b/memory.max', 'max'), 58000 * 1024);
  t.is(put('sys/fs/cgroup/a/memory.max', 50_000_000), 50_000_000);
  t.is(put('sys/fs/cgroup/memory/memory.limit_in_bytes', 40_000_000), 40_000_000);
});
