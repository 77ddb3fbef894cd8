// The `nft` command, and sadrd's one table.
import { Program } from '../../host/program.ts';

const TABLE = 'inet sadrd';
const PATIENCE = 20_000;
/** A table that is not there can be neither flushed nor deleted, so it is made first. */
const ADD = `add table ${TABLE}`;

export class NftMissing extends Error {}

/** The lines are arguments, since nft cannot read every kind of standard input. They form one transaction. */
async function nft(lines: readonly string[], flags: readonly string[] = []): Promise<string[]> {
  const output: string[] = [];
  const command = ['nft', ...flags, '--', ...lines.map((line) => `${line}\n`)];
  const program = new Program(command, { onLine: (line) => output.push(line), timeout: PATIENCE });
  const { status, complaint, timedOut } = await program.ended;
  if (status === 126 || status === 127) throw new NftMissing('there is no nft command on the PATH');
  if (timedOut) throw new Error(`nft did not finish within ${PATIENCE / 1000} s`);
  if (status !== 0) throw new Error(`nft failed: ${complaint || `exit status ${status}`}`);
  return output;
}

/** Atomically: no packet meets half a table, or none. Sets keep their elements, and unused chains stay empty. */
export async function replaceTable(contents: string): Promise<void> {
  await nft([ADD, `flush table ${TABLE}`, `table ${TABLE} {`, ...contents.split('\n'), '}']);
}

export async function deleteTable(): Promise<void> {
  await nft([ADD, `delete table ${TABLE}`]);
}

/** nft words rules in its own way, so they are only counted. */
export async function holdsTable(contents: string): Promise<boolean> {
  const listing = await nft([`list table ${TABLE}`], ['--handle', '--terse']).catch(() => []);
  const held = listing.filter((line) => /^\t\t.* # handle \d+$/.test(line));
  return held.length === contents.split('\n').filter((line) => /^\t.*[^;]$/.test(line)).length;
}

/** Whether some table lets connections bypass the rules. */
export async function hasFlowtable(): Promise<boolean> {
  const listing = await nft(['list flowtables']).catch(() => []);
  return listing.some((line) => /^\s*flowtable /.test(line));
}
