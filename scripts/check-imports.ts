import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import manifest from '../package.json';
import { CHECKOUT } from './bundle.ts';
import { importFaults } from './import-graph.ts';

// Imports go one way, types included. ESLint's rule for cycles passes over imports of types.

const files = ['src', 'luci-app']
  .flatMap((folder) =>
    readdirSync(join(CHECKOUT, folder), { recursive: true }).map((name) => `${folder}/${name}`),
  )
  .filter((file) => file.endsWith('.ts'));
const sources = new Map(files.map((file) => [file, readFileSync(join(CHECKOUT, file), 'utf8')]));
const faults = importFaults(sources, manifest.imports);
for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
