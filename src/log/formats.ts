import type { LogOutput } from '../host/interface/host.ts';
import type { LogEntry } from '../report/status.ts';

export type LogFormat = 'time' | 'plain' | 'syslog';

const SYSLOG_PRIORITIES = { error: 3, warn: 4, info: 6, debug: 7 };

const FORMATS: Record<LogFormat, (entry: LogEntry) => string> = {
  time: ({ time, level, message }) => `${new Date(time).toISOString()} ${level}: ${message}`,
  plain: ({ level, message }) => `${level}: ${message}`,
  syslog: ({ level, message }) => `<${SYSLOG_PRIORITIES[level]}>${message}`,
};

export function formatted(format: LogFormat, output: LogOutput): (entry: LogEntry) => void {
  return (entry) => output(entry.level, FORMATS[format](entry));
}
