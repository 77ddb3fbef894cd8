import { mkdir, rename, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { bundle, CHECKOUT } from './bundle.ts';

const target = join(CHECKOUT, 'dist/sadrd.cjs');
const contents = await bundle();

// Renamed into place, since a test may be starting the old one at this moment.
const draft = `${target}.${process.pid}`;
await mkdir(dirname(target), { recursive: true });
await writeFile(draft, contents, { mode: 0o755 });
await rename(draft, target);
