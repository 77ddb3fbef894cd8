// The contract of `Host`, as a program for any host: it uses nothing but `#host` and the language.
//
//   main FOLDER COMMAND...
//
// FOLDER is for scratch, and COMMAND runs this program again. It needs a shell with the usual small tools, and
// root in a network namespace of its own that is set up as in tests/host/run-contract.ts. It prints a line for
// each case, which starts with `ok`, `skipped` or `FAILED`. ONLY in the environment selects cases by their text.
import { host } from '#host';
import { makeFolders } from '../../../src/host/files.ts';
import { cases as basics } from './basics.ts';
import { cases as datagrams } from './datagrams.ts';
import { cases as files } from './files.ts';
import type { Cases, Context } from './kit.ts';
import { cases as netlink } from './netlink.ts';
import { cases as processes } from './processes.ts';
import { ROLES } from './roles.ts';
import { cases as streams } from './streams.ts';

const CASES: Cases = { ...basics, ...files, ...streams, ...datagrams, ...netlink, ...processes };
const PATIENCE = 60_000;

function attempt(name: string, context: Context): Promise<string> {
  return new Promise((resolve) => {
    const cancel = host.after(PATIENCE, () => resolve(`FAILED ${name}: it did not end`));
    void (async () => CASES[name](context))()
      .then(
        (lack) => resolve(lack ? `skipped ${name}: ${lack}` : `ok ${name}`),
        (error) => resolve(`FAILED ${name}: ${error} ${error.stack}`.replace(/\s+/g, ' ')),
      )
      .finally(cancel);
  });
}

async function main([first, ...rest]: readonly string[]): Promise<number> {
  if (first === '--role') return ROLES[rest[0]](rest.slice(1));
  const names = Object.keys(CASES).filter((name) => name.includes(host.process.env.ONLY ?? ''));
  let status = 0;
  for (const [index, name] of names.entries()) {
    const folder = `${first}/${index}`;
    makeFolders(folder);
    const line = await attempt(name, { folder, role: (...words) => [...rest, '--role', ...words] });
    if (line.startsWith('FAILED')) status = 1;
    await host.process.print(`${line}\n`);
  }
  await host.process.print(`${names.length} cases\n`);
  return status;
}

void main(host.process.args).then((status) => host.process.exit(status));
