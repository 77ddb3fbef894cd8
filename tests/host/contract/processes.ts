import { host } from '#host';
import { readIfThere } from '../../../src/host/files.ts';
import { Program } from '../../../src/host/program.ts';
import { check, readAll, readSome, same, until, type Cases } from './kit.ts';

const shell = (script: string) => ['sh', '-c', script];
const isGone = (pid: number) => !/\) [^Z] /.test(readIfThere(`/proc/${pid}/stat`) ?? '');
const signal = (name: string, pid: number) => new Program(shell(`kill -${name} ${pid}`)).ended;

async function outcome(...args: Parameters<typeof host.spawn>) {
  const child = host.spawn(...args);
  return Promise.all([child.ended, readAll(child.stdout), readAll(child.stderr)]);
}

export const cases: Cases = {
  async 'a child gets its words and its input, and gives both outputs and its status'() {
    for (const endsWithInput of [false, true]) {
      const child = host.spawn([...shell('cat; echo "$0|$1" >&2; exit 3'), '$(a b)', ''], { endsWithInput });
      child.stdin.write('é'.repeat(200_000));
      child.stdin.end();
      const [status, output, errors] = await Promise.all([
        child.ended,
        readAll(child.stdout),
        readAll(child.stderr),
      ]);
      same([status, output === 'é'.repeat(200_000), errors], [3, true, '$(a b)|\n']);
    }
  },

  async 'output can still be read after the end'() {
    const child = host.spawn(['echo', 'kept']);
    await child.ended;
    await child.stdin.closed;
    same([await readAll(child.stdout), await readAll(child.stderr)], ['kept\n', '']);
  },

  async 'a chosen environment is all that a child has'() {
    const env = { PATH: host.process.env.PATH, ONLY: 'a b\né', UNSET: undefined };
    check(host.process.env.HOME, 'we have a HOME');
    same(await outcome(shell('echo "$ONLY|${HOME-none}|${UNSET-none}"'), { env }), [
      0,
      'a b\né|none|none\n',
      '',
    ]);
    same(await outcome(shell('echo "$HOME"')), [0, `${host.process.env.HOME}\n`, '']);
  },

  async 'a child has none of our descriptors, no blocked signal, and another session'({ folder }) {
    const server = await host.sockets.listen({ path: `${folder}/s` });
    // High numbers are what we ourselves inherited, from a shell or a CI runner.
    same((await outcome(shell('ls /proc/$$/fd; :')))[1].match(/^\d\d?$/gm), ['0', '1', '2']);
    server.close();
    check(/SigBlk:\s*0+\n/.test((await outcome(['cat', '/proc/self/status']))[1]), 'none is blocked');
    const session = (stat = '') => stat.replace(/.*\) /s, '').split(' ')[3];
    check(
      session((await outcome(['cat', '/proc/self/stat']))[1]) !== session(readIfThere('/proc/self/stat')),
      'its own',
    );
  },

  async 'a death by a signal, and a program that is not there, have their statuses'() {
    same((await outcome(shell('kill -TERM $$')))[0], 128 + 15);
    same((await outcome(shell('kill -TERM $$'), { endsWithInput: true }))[0], 128 + 15);
    same((await new Program(['sadrd-no-such-program']).ended).status, 127);
  },

  async 'killing a child takes what it started too'() {
    const child = host.spawn(shell('trap "" TERM; sleep 600 & echo $!; wait'));
    const grandchild = Number(await readSome(child.stdout));
    check(!isGone(grandchild), 'it runs');
    child.kill();
    same(await child.ended, 128 + 9);
    await Promise.all([until(() => isGone(grandchild)), readAll(child.stdout), readAll(child.stderr)]);
  },

  async 'a program gets its input, gives its lines, and is stopped when it takes too long'() {
    const lines: string[] = [];
    const options = { input: 'a\n\nb', onLine: (line: string) => lines.push(line) };
    const ending = await new Program(shell('cat; echo " x\n y" >&2'), options).ended;
    same([lines, ending], [['a', '', 'b'], { status: 0, complaint: 'x y', timedOut: false }]);
    same((await new Program(['sleep', '600'], { timeout: 20 }).ended).timedOut, true);
  },

  async 'a child does not outlive our SIGKILL'({ role }) {
    const parent = host.spawn(role('parent'));
    const [pid, child] = JSON.parse(await readSome(parent.stdout));
    check(!isGone(child), 'it runs');
    await signal('KILL', pid);
    await Promise.all([until(() => isGone(child)), readAll(parent.stdout), readAll(parent.stderr)]);
  },

  async 'a process knows its words and environment, and leaves its last words and status'({ role }) {
    const env = { ...host.process.env, GREETING: 'é=1' };
    same(await outcome(role('facts', '--é', ''), { env }), [
      7,
      '[["--é",""],"é=1","contract\\n"]\n',
      'last words',
    ]);
  },

  async 'signals are heard'({ role }) {
    const child = host.spawn(role('signals'));
    const pid = Number(await readSome(child.stdout));
    for (const name of ['HUP', 'INT', 'QUIT', 'TERM', 'USR1', 'USR2']) await signal(name, pid);
    same(await readAll(child.stdout), '["SIGHUP","SIGINT","SIGQUIT","SIGTERM","SIGUSR1","SIGUSR2"]\n');
    same([await child.ended, await readAll(child.stderr)], [0, '']);
  },

  async 'what nothing caught is handed over, or else ends the process'({ role }) {
    same(await outcome(role('faults', 'handled')), [0, '["rejected","thrown"]\n', '']);
    const [status, , errors] = await outcome(role('faults'));
    same([status, /thrown|rejected/.test(errors)], [1, true]);
  },

  async 'printing to a reader that has gone fails, without a SIGPIPE'({ role }) {
    const [, , errors] = await outcome([...shell('"$@" | head -c 1'), 'sh', ...role('chatter')]);
    same(errors, 'EPIPE');
  },

  async 'the log is written before the exit, and a stalled reader holds up neither'({ role }) {
    same(await outcome(role('log', '1')), [0, '"logged"\n', 'é %s 0\n']);
    const flood = host.spawn(role('log', '3000'));
    same([await readAll(flood.stdout), await flood.ended], ['"logged"\n', 0]);
    check((await readAll(flood.stderr)).length < 1_500_000, 'lines were dropped');
  },
};
