import { host } from '#host';
import type { Stream } from '../../../src/host/interface/stream.ts';
import { concatBytes, readChunks } from '../../../src/host/streams.ts';
import { delay } from '../../../src/host/time.ts';

export interface Context {
  /** Empty, and this case's own. */
  readonly folder: string;
  /** The command that runs one of `roles.ts` on the same host. */
  role(name: string, ...args: string[]): string[];
}

/** A case passes by returning. It returns a reason to say that the host lacks an optional capability. */
export type Cases = Record<string, (context: Context) => unknown>;

function show(value: unknown): string {
  return JSON.stringify(value, (_, part) => (part instanceof Uint8Array ? [...part] : part)) ?? 'undefined';
}

export function same(actual: unknown, expected: unknown): void {
  if (show(actual) !== show(expected))
    throw new Error(`got ${show(actual).slice(0, 300)}, not ${show(expected).slice(0, 300)}`);
}

export function check(condition: unknown, what: string): void {
  if (!condition) throw new Error(`not so: ${what}`);
}

export async function fails(code: string, action: () => unknown): Promise<void> {
  try {
    await action();
  } catch (error) {
    check(error instanceof Error, 'it throws an Error');
    return same((error as { code?: string }).code, code);
  }
  throw new Error(`it did not fail with ${code}`);
}

/** The runner's own limit ends a wait that lasts. */
export async function until(condition: () => unknown): Promise<void> {
  while (!condition()) await delay(5);
}

export async function readBytes(stream: Stream): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  await readChunks(stream, (chunk) => chunks.push(chunk));
  return concatBytes(chunks);
}

export async function readAll(stream: Stream): Promise<string> {
  return host.decodeUtf8(await readBytes(stream));
}

export async function readSome(stream: Stream): Promise<string> {
  return host.decodeUtf8((await stream.read()) ?? new Uint8Array(0));
}

export function hex(bytes: Uint8Array): string {
  return [...bytes].map((byte) => byte.toString(16).padStart(2, '0')).join('');
}

export function raise(error: Error): never {
  throw error;
}
