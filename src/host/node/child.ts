import type { Socket } from 'node:net';
import type { Child, SpawnOptions } from '../interface/processes.ts';
import { childProcess, os } from './modules.ts';
import { SocketStream } from './streams.ts';

// Node cannot ask for PR_SET_PDEATHSIG. So a shell runs the program beside a guard that waits on a pipe from
// the daemon, descriptor 3, and kills the program when the pipe closes, as it does on SIGKILL too.
const TETHER = `exec 4<&0 </dev/null
"$@" <&4 3<&- 4<&- &
program=$!
exec 4<&- >/dev/null 2>&1
{ read -r _ <&3; kill -KILL $program; } &
guard=$!
wait $program
status=$?
kill -KILL $guard
wait $guard
exit $status`;

function killGroup(leader: number): void {
  try {
    process.kill(-leader, 'SIGKILL');
  } catch {
    // Nothing is left of it.
  }
}

export function spawn(command: readonly string[], { env, endsWithInput }: SpawnOptions = {}): Child {
  const [program = '', ...args] = endsWithInput ? command : ['/bin/sh', '-c', TETHER, 'sadrd', ...command];
  const stdio = Array<'pipe'>(endsWithInput ? 3 : 4).fill('pipe');
  const child = childProcess().spawn(program, args, { env, stdio, detached: true });
  child.on('error', () => undefined);
  const { pid } = child;
  if (pid === undefined) throw new Error(`cannot start '${command[0]}'`);

  const tether = child.stdio[3]?.on('error', () => undefined);
  const ended = new Promise<number>((resolve) => {
    child.on('exit', (status, signal) => {
      tether?.destroy();
      resolve(signal ? 128 + os().constants.signals[signal] : (status ?? 1));
    });
  });
  return {
    pid,
    stdin: new SocketStream(child.stdin as Socket),
    stdout: new SocketStream(child.stdout as Socket),
    stderr: new SocketStream(child.stderr as Socket),
    ended,
    kill() {
      if (!tether) return killGroup(pid);
      // The shell goes last, having reaped the others: in a container, nobody else may.
      tether.destroy();
      void ended.then(() => killGroup(pid));
    },
  };
}
