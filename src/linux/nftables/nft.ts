// The `nft` command, and sadrd's one table.
import { Program } from '../../host/program.ts';

const TABLE = 'inet sadrd';
const PATIENCE = 20_000;
/** A table that is not there cannot be deleted, so it is made first. */
const DELETE = [`add table ${TABLE}`, `delete table ${TABLE}`];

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

/** Atomically: no packet meets half a table, or none. */
export async function replaceTable(contents: string, zone: number): Promise<void> {
  const lines = contents.replace(/\$zone/g, String(zone)).split('\n');
  await nft([...DELETE, `table ${TABLE} {`, ...lines, '}']);
}

export async function deleteTable(): Promise<void> {
  await nft(DELETE);
}

/** nft words rules in its own way, so they are only counted. Each table, set, chain and rule is a line with a handle. */
export async function holdsTable(contents: string): Promise<boolean> {
  const listing = await nft([`list table ${TABLE}`], ['--handle', '--terse']).catch(() => []);
  const objects = contents.split('\n').filter((line) => line !== '}' && !line.endsWith(';'));
  return listing.filter((line) => / # handle \d+$/.test(line)).length === 1 + objects.length;
}

/** Whether some table lets connections bypass the rules. */
export async function hasFlowtable(): Promise<boolean> {
  const listing = await nft(['list flowtables']).catch(() => []);
  return listing.some((line) => /^\s*flowtable /.test(line));
}
