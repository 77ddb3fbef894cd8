import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Tethered } from '../linux/tethered.ts';

const LONGEST_REPLY = 4 << 20;

/** With -S, ubus prints no message, only a status. */
const FAILURES: Readonly<Record<number, string>> = {
  4: 'netifd is not running',
  6: 'permission denied',
  7: 'netifd did not answer',
  255: 'ubusd is not running',
};

export function hasUbus(): boolean {
  return (process.env.PATH ?? '').split(':').some((folder) => folder && existsSync(join(folder, 'ubus')));
}

export interface Call {
  /** Rejects with the cause. */
  readonly reply: Promise<string>;
  cancel(): Promise<void>;
}

/** The timer is ours, since ubus's -t does not cover connecting to a frozen ubusd. */
export function callUbus(object: string, method: string, timeout: number): Call {
  let output = '';
  let trouble: string | undefined;
  const giveUp = (cause: string): void => {
    trouble ??= cause;
    void child.stop();
  };
  const child = new Tethered(['ubus', '-S', 'call', object, method], (line) => {
    output += line;
    if (output.length > LONGEST_REPLY) giveUp('its reply is too long');
  });
  const timer = setTimeout(() => giveUp(`ubus did not answer in ${timeout / 1000} s`), timeout);
  const reply = child.ended.then(({ status, complaint }) => {
    clearTimeout(timer);
    if (trouble === undefined && status === 0) return output;
    throw new Error(trouble ?? FAILURES[status] ?? (complaint || `ubus exited with status ${status}`));
  });
  return { reply, cancel: () => child.stop() };
}
