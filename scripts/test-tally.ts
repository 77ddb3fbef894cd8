import { stripVTControlCharacters } from 'node:util';

export interface Tally {
  readonly passed: number;
  readonly failed: number;
}

/** A test that did not run has not passed, and neither has a run that broke. */
const FAILURES =
  /^ {2}(\d+) (?:(?:tests?|hooks?) (?:failed|skipped|todo|remained pending.*)|known failures?|uncaught exceptions?|unhandled rejections?)$/gm;
const PASSES = /^ {2}(\d+) tests? passed$/gm;

/** Reads the summary at the end of ava's output. */
export function tally(output: string, succeeded: boolean): Tally {
  const plain = stripVTControlCharacters(output);
  const summary = plain.slice(plain.lastIndexOf('\n  ─') + 1);
  const sum = (pattern: RegExp): number =>
    [...summary.matchAll(pattern)].reduce((total, [, count]) => total + Number(count), 0);
  // ava gives no count of passes once a test has failed.
  const passed = sum(PASSES) || (plain.match(/^ {2}✔ /gm)?.length ?? 0);
  return { passed, failed: Math.max(sum(FAILURES), succeeded && passed > 0 ? 0 : 1) };
}
