import { host } from '#host';
import { delay } from '../../../src/host/time.ts';
import { readSome } from './kit.ts';

const { process: self } = host;
const say = (value: unknown) => self.print(`${JSON.stringify(value)}\n`);
const FOR_EVER = 600_000;

/** What the suite does when it runs as its own child. The result is the exit status. */
export const ROLES: Record<string, (args: readonly string[]) => Promise<number>> = {
  async facts(args) {
    self.setTitle('contract');
    await say([args, self.env.GREETING, host.decodeUtf8(host.files.read('/proc/self/comm'))]);
    self.printError('last words');
    return 7;
  },

  async signals() {
    const heard: string[] = [];
    for (const signal of ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGUSR1', 'SIGUSR2'] as const) {
      self.onSignal(signal, () => heard.push(signal));
    }
    await say(self.pid);
    while (heard.length < 6) await delay(5);
    await say(heard.sort());
    return 0;
  },

  async faults([handled]) {
    const faults: string[] = [];
    if (handled) self.onFatal((error) => faults.push((error as Error).message));
    host.soon(() => {
      throw new Error('thrown');
    });
    host.after(1, () => void Promise.reject(new Error('rejected')));
    const caughtInTime = Promise.reject(new Error('caught'));
    await Promise.resolve().then(() => caughtInTime.catch(() => undefined));
    while (faults.length < 2) await delay(5);
    await say(faults.sort());
    return 0;
  },

  async parent() {
    const child = host.spawn(['sh', '-c', 'echo $$; exec sleep 600']);
    await say([self.pid, Number(await readSome(child.stdout))]);
    await delay(FOR_EVER);
    return 0;
  },

  async chatter() {
    for (;;) {
      const code = await self.print('x'.repeat(1000)).catch((error) => error.code);
      if (code === undefined) continue;
      self.printError(code);
      return 0;
    }
  },

  async log([count]) {
    const log = await host.openLog();
    for (let line = 0; line < Number(count); line++) log('debug', `é %s ${line}`.padEnd(line ? 1000 : 0));
    await say('logged');
    return 0;
  },
};
