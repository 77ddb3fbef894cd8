import { host } from '#host';

/** Whether the running kernel is of this version or a later one. */
export function releaseAtLeast(major: number, minor: number, running = host.kernelRelease()): boolean {
  const [runningMajor = 0, runningMinor = 0] = running.split('.').map((part) => parseInt(part, 10));
  return runningMajor > major || (runningMajor === major && runningMinor >= minor);
}
