import { parentOf, readIfThere } from '../host/files.ts';

function limitsOfGroup(root: string, group: string): number[] {
  const limit = Number(readIfThere(`${root}/sys/fs/cgroup${group}/memory.max`));
  return [limit, ...(group === '/' ? [] : limitsOfGroup(root, parentOf(group)))];
}

/** The bytes of the machine, or of our container if it has fewer. `root` holds /proc and /sys. */
export function machineMemory(root = ''): number {
  const total = 1024 * Number(/^MemTotal: *(\d+)/m.exec(readIfThere(`${root}/proc/meminfo`) ?? '')?.[1]);
  const group = /^0::(\/.*)/m.exec(readIfThere(`${root}/proc/self/cgroup`) ?? '')?.[1] ?? '/';
  const oldStyle = Number(readIfThere(`${root}/sys/fs/cgroup/memory/memory.limit_in_bytes`));
  return Math.min(...[total, oldStyle, ...limitsOfGroup(root, group)].filter((bytes) => bytes > 0));
}
