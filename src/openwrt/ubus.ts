import { host } from '#host';
import { findProgram } from '../host/files.ts';
import { LONGEST_LINE, Program } from '../host/program.ts';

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
  let bytes = 0;
  const onLine = (line: string): void => {
    output += line;
    bytes += host.encodeUtf8(line).length;
    if (bytes >= LONGEST_LINE) void ubus.stop();
  };
  const ubus = new Program(['ubus', '-S', 'call', object, method], { onLine, timeout });
  const reply = ubus.ended.then(({ status, complaint, timedOut }) => {
    if (bytes >= LONGEST_LINE) throw new Error('its reply is too long');
    if (timedOut) throw new Error(`ubus did not answer in ${timeout / 1000} s`);
    if (status === 0) return output;
    throw new Error(FAILURES[status] ?? (complaint || `ubus exited with status ${status}`));
  });
  return { reply, cancel: () => ubus.stop() };
}
