import { stat } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { relative } from 'node:path';
import { buildStandalone } from './standalone/program.ts';
import { CPUS, type Cpu } from './standalone/targets.ts';

// `npm run standalone [-- CPU...]` writes dist/standalone/sadrd-CPU.

const named = process.argv.slice(2);
const unknown = named.find((name) => !CPUS.includes(name as Cpu));
if (unknown !== undefined) {
  console.error(`unknown CPU '${unknown}'; choose among ${CPUS.join(', ')}`);
  process.exit(2);
}
const waiting = CPUS.filter((cpu) => named.length === 0 || named.includes(cpu));

async function work(): Promise<void> {
  for (let cpu; (cpu = waiting.pop());) {
    const binary = await buildStandalone(cpu);
    console.error(`${relative('.', binary)}: ${Math.round((await stat(binary)).size / 1000)} kB`);
  }
}

await Promise.all(Array.from({ length: availableParallelism() }, work)).catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
