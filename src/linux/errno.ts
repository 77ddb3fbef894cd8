import { host } from '#host';
import type { KernelFailure } from './kernel.ts';

type Cause = Omit<KernelFailure, 'operation'>;

/** The errors of rtnetlink: glibc's words, then what musl or the kernel's own explanation says instead. */
const ERRORS: Readonly<Record<string, readonly [string, RegExp?]>> = {
  EPERM: ['Operation not permitted'],
  ENOENT: ['No such file or directory'],
  ESRCH: ['No such process', /FIB table does not exist/],
  ENOMEM: ['Cannot allocate memory', /Out of memory/],
  EACCES: ['Permission denied', /IPv6 is disabled/],
  EEXIST: ['File exists', /already (exists|assigned)/],
  ENODEV: [
    'No such device',
    /Cannot find device|Device not found|Unable to find the interface|Invalid (nexthop )?device/,
  ],
  EINVAL: ['Invalid argument'],
  ENOTSUP: ['Operation not supported', /Not supported/],
  EAFNOSUPPORT: ['Address family not supported by protocol'],
  EADDRNOTAVAIL: ['Cannot assign requested address', /Address not (available|found)/i],
  ENETDOWN: ['Network is down', /(Nexthop device|Device for nexthop) is not up/],
  ENETUNREACH: ['Network is unreachable', /Network unreachable/],
  EHOSTUNREACH: ['No route to host', /Host is unreachable/],
  ENOBUFS: ['No buffer space available'],
};

export function describeErrno(errno: number): Cause {
  const code = host.errnoName(errno);
  return { code, message: ERRORS[code ?? '']?.[0] ?? code ?? `error ${errno}` };
}

/** `ip` prints words where netlink gives a number. A refusal in words that we do not know counts as EINVAL. */
export function describeComplaint(text: string): Cause {
  const message = text
    .trim()
    .replace(/^(RTNETLINK answers|Error): /, '')
    .replace(/\.$/, '');
  const known = Object.entries(ERRORS).find(
    ([, [words, other]]) => message === words || other?.test(message),
  );
  return { code: known?.[0] ?? 'EINVAL', message };
}
