import type { Child, Environment, SpawnOptions } from '../interface/processes.ts';
import { check, systemError } from './errors.ts';
import { files } from './files.ts';
import { after } from './loop.ts';
import { onSignal, thisProcess } from './process.ts';
import { SocketStream } from './stream.ts';
import { errnos, system } from './system.ts';
import { encodeUtf8 } from './utf8.ts';

const DEFAULT_PATH = '/usr/sbin:/usr/bin:/sbin:/bin';
const LONGEST_TIMER = 2 ** 31 - 1;

/** What to do when each child ends. */
let running: Map<number, (status: number) => void> | undefined;

function children(): Map<number, (status: number) => void> {
  if (!running) onSignal('SIGCHLD', reap);
  return (running ??= new Map());
}

function reap(): void {
  for (let child; (child = system.reap());) {
    children().get(child.pid)?.(child.status);
    children().delete(child.pid);
  }
}

function locate(program: string, env: Environment): string {
  if (program.includes('/')) return program;
  for (const folder of (env.PATH ?? DEFAULT_PATH).split(':')) {
    const path = `${folder || '.'}/${program}`;
    const facts = files.inspect(path);
    if (facts?.kind === 'file' && (facts.mode & 0o111) !== 0) return path;
  }
  throw systemError(-errnos.ENOENT, `spawn ${program}`);
}

function packed(strings: readonly string[]): Uint8Array {
  if (strings.some((text) => text.includes('\0')))
    throw new RangeError('a program cannot be given a zero byte');
  return encodeUtf8(strings.map((text) => `${text}\0`).join(''));
}

type Three = [stdin: number, stdout: number, stderr: number];

/** Gives the child's id, and our ends of its standard streams. */
function start(command: readonly string[], env: Environment): [number, Three] {
  const path = locate(command[0] ?? '', env);
  const variables = Object.entries(env).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}=${value}`,
  );
  const ours: number[] = [];
  const theirs: number[] = [];
  try {
    for (const ends = new Int32Array(2); ours.length < 3;) {
      check(system.socketpair(ends), 'socketpair');
      ours.push(ends[0] as number);
      theirs.push(ends[1] as number);
    }
    const pid = system.spawn(path, packed(command), packed(variables), ...(theirs as Three));
    return [check(pid, `spawn ${path}`), ours as Three];
  } catch (error) {
    for (const descriptor of ours) system.close(descriptor);
    throw error;
  } finally {
    for (const descriptor of theirs) system.close(descriptor);
  }
}

export function spawn(command: readonly string[], { env = thisProcess.env }: SpawnOptions = {}): Child {
  // Listening comes first, or the signal of a quick child would be lost.
  const endings = children();
  const [pid, [input, output, errors]] = start(command, env);
  const [stdin, stdout, stderr] = [
    new SocketStream(input),
    new SocketStream(output),
    new SocketStream(errors),
  ];
  // We have nothing to say on these two, so each closes at the end of the child's output.
  stdout.end();
  stderr.end();
  const stopHoldingProcess = after(LONGEST_TIMER, () => undefined);
  const ended = new Promise<number>((resolve) => {
    endings.set(pid, (status) => {
      stopHoldingProcess();
      stdin.close();
      resolve(status);
    });
  });
  return { pid, stdin, stdout, stderr, ended, kill: () => void system.killGroup(pid) };
}
