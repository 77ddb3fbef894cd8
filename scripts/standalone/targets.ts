import { run } from './run.ts';
import { zigCc } from './toolchain.ts';

export const CPUS = ['mips', 'mipsel', 'arm', 'aarch64', 'x86_64'] as const;
export type Cpu = (typeof CPUS)[number];

export interface Target {
  readonly name: string;
  readonly cc: (args: readonly string[], scratch: string) => Promise<void>;
  /** For every file, and for linking. */
  readonly flags: readonly string[];
  /** Besides, for our own files and for linking. */
  readonly ownFlags: readonly string[];
  readonly bigEndian?: boolean;
}

function musl(name: Cpu, triple: string, cpu: string, ...more: string[]): Target {
  const flags = ['-target', triple, `-mcpu=${cpu}`, '-O2', '-g0', '-fno-asynchronous-unwind-tables', ...more];
  return { name, cc: zigCc, flags, ownFlags: ['-static', '-s'], bigEndian: name === 'mips' };
}

/** musl has no rounding modes without an FPU. The engine wants them only to break a tie in `toFixed`. */
const NO_FPU = ['-DFE_DOWNWARD=0', '-DFE_UPWARD=0'];

export const TARGETS: Readonly<Record<Cpu | 'sanitized', Target>> = {
  mips: musl('mips', 'mips-linux-musleabi', 'mips32r2+soft_float', ...NO_FPU),
  mipsel: musl('mipsel', 'mipsel-linux-musleabi', 'mips32r2+soft_float', ...NO_FPU),
  arm: musl('arm', 'arm-linux-musleabi', 'generic+v7a+soft_float', ...NO_FPU),
  aarch64: musl('aarch64', 'aarch64-linux-musl', 'baseline'),
  x86_64: musl('x86_64', 'x86_64-linux-musl', 'baseline'),
  // For the tests alone. Zig has no address sanitizer.
  sanitized: {
    name: 'sanitized',
    cc: (args, scratch) => run(['gcc', ...args], { cwd: scratch }),
    flags: ['-O0', '-g'],
    ownFlags: ['-fsanitize=address,undefined', '-fno-sanitize-recover=all'],
  },
};
