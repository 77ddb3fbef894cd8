import type { Process, Signal } from '../interface/processes.ts';
import { check } from './errors.ts';
import { after, setFatalHandler, Watcher } from './loop.ts';
import { standardError, standardOutput } from './output.ts';
import { constants, scratch, system } from './system.ts';

const LAST_WORDS_MS = 1000;
/** Holds one struct signalfd_siginfo. */
const signalInfo = scratch.subarray(0, 128);
const signalHandlers = new Map<string, (() => void)[]>();

export function onSignal(signal: Signal | 'SIGCHLD', handler: () => void): void {
  const handlers = signalHandlers.get(signal) ?? [];
  signalHandlers.set(signal, handlers);
  if (handlers.push(handler) > 1) return;
  const descriptor = check(system.signalfd(constants[signal]), 'signalfd');
  const deliver = (): void => {
    if (system.read(descriptor, signalInfo) > 0) for (const each of handlers) each();
  };
  new Watcher(descriptor, deliver, 'background').waitFor(constants.EPOLLIN);
}

function nameAndValue(variable: string): [string, string] {
  const [name = '', ...value] = variable.split('=');
  return [name, value.join('=')];
}

export const thisProcess: Process = {
  pid: system.pid,
  args: system.argv.slice(1),
  env: Object.fromEntries(system.environ.map(nameAndValue)),
  setTitle: (title) => void system.setName(title),
  print: (text) =>
    new Promise((resolve, reject) =>
      standardOutput.write(text, (error) => (error ? reject(error) : resolve())),
    ),
  printError: (text) => standardError.write(text),
  onSignal,
  onFatal: setFatalHandler,
  exit(status) {
    after(LAST_WORDS_MS, () => system.exit(status));
    standardError.write('', () => system.exit(status));
  },
};
