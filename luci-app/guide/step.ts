import type { Child } from '../lib/dom.ts';

export interface Step {
  readonly title: string;
  readonly content: Child;
  /** Writes the user's answers into LuCI's copy of the settings. */
  save(): void;
}
