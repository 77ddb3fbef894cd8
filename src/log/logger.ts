import type { LogLevel } from '../report/status.ts';

export type { LogLevel };

/**
 * One call is one line. Control characters are escaped and repeats are limited, so callers need do neither.
 * Lines that differ in detail but report one trouble should share a `topic`: they are limited together.
 */
export type Logger = Readonly<Record<LogLevel, (message: string, topic?: string) => void>>;
