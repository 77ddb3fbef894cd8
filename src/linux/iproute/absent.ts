import type { Driver, EventSink } from '../driver.ts';

/** What `#iproute` is in the standalone program, which always has netlink. */
export const openIpDriver: (sink: EventSink) => Promise<Driver> = async () => {
  throw new Error("this build of sadrd has no 'ip' back end; use --kernel netlink");
};
