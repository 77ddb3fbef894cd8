import type { Babel } from './babel.ts';
import type { PollClock } from './clock.ts';
import type { HomenetConfig } from './config.ts';
import type { Others } from './others.ts';
import type { System } from './system.ts';

/** All that a poll may look at. */
export interface Inputs {
  readonly config: HomenetConfig;
  readonly system: System;
  readonly babel: Babel;
  readonly others: Others;
  readonly clock: PollClock;
}

/** What is known without a running Babel. */
export type LocalInputs = Pick<Inputs, 'config' | 'system' | 'clock'>;
