import { constants } from 'node:os';
import { Lab } from '../tests/lab/lib/index.ts';
import { tellStory } from './demo/story.ts';

const interruption = new Promise<number>((resolve) => {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.on(signal, () => resolve(128 + constants.signals[signal]));
  }
});

/** Gives the exit status. */
async function demonstrate(lab: Lab) {
  try {
    return await Promise.race([tellStory(lab).then(() => 0), interruption]);
  } catch (error) {
    console.error(`${lab.logs()}\n\nThe demonstration failed: ${(error as Error).message}`);
    return 1;
  } finally {
    await lab.close();
    console.log('\nEvery namespace, process and file of the demonstration is gone.');
  }
}

const status = await Lab.create().then(demonstrate, (error: Error) => {
  console.error(`Cannot start: ${error.message}`);
  return 1;
});
// An interrupted story may still be waiting for something.
process.exit(status);
