import type { Driver } from '../driver.ts';

/** What `#iproute` is in the standalone program, which always has netlink. */
export async function openIpDriver(): Promise<Driver> {
  throw new Error("this build of sadrd has no 'ip' back end; use --kernel netlink");
}
