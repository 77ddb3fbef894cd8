import { host } from '#host';
import { errorCode, printable, systemError } from '../log/text.ts';

/** `sadrd routes | head` is no failure. */
export class OutputClosed extends Error {}

export function print(text: string): Promise<void> {
  return host.process.print(text).catch((error: unknown) => {
    throw errorCode(error) === 'EPIPE'
      ? new OutputClosed()
      : new Error(`cannot write: ${systemError(error)}`);
  });
}

export function printLines(lines: readonly string[]): Promise<void> {
  return print(lines.map((line) => `${printable(line)}\n`).join(''));
}

export function printJson(value: unknown): Promise<void> {
  return print(`${JSON.stringify(value, undefined, 2)}\n`);
}

export function complain(lines: readonly string[]): void {
  for (const line of lines) host.process.printError(`${printable(line)}\n`);
}
