import type { LogLevel } from './logger.ts';
import { counted } from './text.ts';

export const REPEAT_WINDOW = 60_000;
const LINES_PER_TOPIC = 5;
/** Past this many topics in one window, the rest of each level are limited as one. */
const MAX_TOPICS = 500;

export interface Line {
  readonly level: LogLevel;
  readonly message: string;
}

interface Topic {
  written: number;
  heldBack: number;
  last: Line;
}

/** Limits each topic to a few lines in a window. A topic that was named never says the same thing twice running. */
export class Repeats {
  private readonly topics = new Map<string, Topic>();

  admit(line: Line, named: string | undefined): boolean {
    let name = named ?? line.message;
    if (!this.topics.has(name) && this.topics.size >= MAX_TOPICS) name = line.level;
    const topic = this.topics.get(name);
    if (!topic) {
      this.topics.set(name, { written: 1, heldBack: 0, last: line });
      return true;
    }
    const repeat = named !== undefined && topic.last.message === line.message;
    topic.last = line;
    // The summaries come in the order of their last lines, so that a flapping link ends in its true state.
    this.topics.delete(name);
    this.topics.set(name, topic);
    const admitted = !repeat && topic.written < LINES_PER_TOPIC;
    if (admitted) topic.written++;
    else topic.heldBack++;
    return admitted;
  }

  get idle(): boolean {
    return this.topics.size === 0;
  }

  /** One line for each topic that was held back. It counts for the next window, so a lasting trouble costs a line a window. */
  endWindow(): Line[] {
    const summaries: Line[] = [];
    for (const [name, topic] of this.topics) {
      if (topic.heldBack === 0) {
        this.topics.delete(name);
        continue;
      }
      const { level, message } = topic.last;
      summaries.push({
        level,
        message: `held back ${counted(topic.heldBack, 'line')}, ending with: ${message}`,
      });
      topic.written = 1;
      topic.heldBack = 0;
    }
    return summaries;
  }
}
