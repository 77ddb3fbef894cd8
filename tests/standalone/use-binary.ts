// Imported before a file of the lab's tests, this makes them run on the x86_64 binary.
import test from 'ava';
import { buildStandalone } from '../../scripts/standalone/program.ts';

process.env.SADRD_RUNTIME = 'standalone';
test.before(() => buildStandalone('x86_64').then(() => undefined));
