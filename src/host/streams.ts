import { host } from '#host';
import type { Stream } from './interface/stream.ts';

export const NEWLINE = 0x0a;

export function concatBytes(chunks: readonly Uint8Array[]): Uint8Array {
  const bytes = new Uint8Array(chunks.reduce((length, chunk) => length + chunk.length, 0));
  let at = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, at);
    at += chunk.length;
  }
  return bytes;
}

/** Reads to the end. An error is an end too. */
export async function readChunks(stream: Stream, onChunk: (chunk: Uint8Array) => void): Promise<void> {
  for (let chunk; (chunk = await stream.read().catch(() => undefined));) onChunk(chunk);
}

/** Cuts chunks of UTF-8 into lines. */
export class LineSplitter {
  private partial: Uint8Array[] = [];
  private length = 0;

  /** Part of a line that is longer than `longest` bytes may be dropped. */
  constructor(private readonly longest = Infinity) {}

  /** The lines that this chunk completes. */
  take(chunk: Uint8Array): string[] {
    const end = chunk.lastIndexOf(NEWLINE);
    const lines = end < 0 ? [] : this.finish(chunk.subarray(0, end)).split('\n');
    if (end + 1 < chunk.length && this.length < this.longest) {
      this.partial.push(chunk.subarray(end + 1));
      this.length += chunk.length - end - 1;
    }
    return lines;
  }

  /** What has come since the last newline. */
  finish(last = new Uint8Array(0) as Uint8Array): string {
    const bytes = this.length === 0 ? last : concatBytes([...this.partial, last]);
    this.partial = [];
    this.length = 0;
    return host.decodeUtf8(bytes);
  }
}

/** Calls back with the complete lines of each chunk, and at the end with a last line that has no newline. */
export async function readLines(
  stream: Stream,
  onLines: (lines: string[]) => void,
  longest?: number,
): Promise<void> {
  const splitter = new LineSplitter(longest);
  await readChunks(stream, (chunk) => onLines(splitter.take(chunk)));
  const last = splitter.finish();
  if (last !== '') onLines([last]);
}
