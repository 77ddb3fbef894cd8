import type { Process } from '../interface/processes.ts';

const LAST_WORDS_MS = 1000;

/** Without a listener, an error of the stream would end the process. */
function quiet(stream: NodeJS.WriteStream): NodeJS.WriteStream {
  return stream.listenerCount('error') > 0 ? stream : stream.on('error', () => undefined);
}

export const thisProcess: Process = {
  pid: process.pid,
  args: process.argv.slice(2),
  env: process.env,
  setTitle: (title) => void (process.title = title),
  print: (text) =>
    new Promise((resolve, reject) => {
      quiet(process.stdout).write(text, (error) => (error ? reject(error) : resolve()));
    }),
  printError: (text) => void quiet(process.stderr).write(text),
  onSignal: (signal, handler) => void process.on(signal, () => handler()),
  onFatal: (handler) => void process.on('uncaughtException', handler).on('unhandledRejection', handler),
  exit(status) {
    setTimeout(() => process.exit(status), LAST_WORDS_MS);
    // winston passes a line on in a later tick.
    setImmediate(() => quiet(process.stderr).write('', () => process.exit(status)));
  },
};
