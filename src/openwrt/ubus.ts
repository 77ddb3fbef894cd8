import { findProgram } from '../host/files.ts';
import { Program } from '../host/program.ts';

const LONGEST_REPLY = 4 << 20;

/** With -S, ubus prints no message, only a status. */
const FAILURES: Readonly<Record<number, string>> = {
  4: 'netifd is not running',
  6: 'permission denied',
  7: 'netifd did not answer',
  255: 'ubusd is not running',
};

export function hasUbus(): boolean {
  return findProgram('ubus') !== undefined;
}

export interface Call {
  /** Rejects with the cause. */
  readonly reply: Promise<string>;
  cancel(): Promise<void>;
}

/** The timer is ours, since ubus's -t does not cover connecting to a frozen ubusd. */
export function callUbus(object: string, method: string, timeout: number): Call {
  let output = '';
  const onLine = (line: string): void => {
    output += line;
    if (output.length > LONGEST_REPLY) void ubus.stop();
  };
  const ubus = new Program(['ubus', '-S', 'call', object, method], { onLine, timeout });
  const reply = ubus.ended.then(({ status, complaint, timedOut }) => {
    if (output.length > LONGEST_REPLY) throw new Error('its reply is too long');
    if (timedOut) throw new Error(`ubus did not answer in ${timeout / 1000} s`);
    if (status === 0) return output;
    throw new Error(FAILURES[status] ?? (complaint || `ubus exited with status ${status}`));
  });
  return { reply, cancel: () => ubus.stop() };
}
