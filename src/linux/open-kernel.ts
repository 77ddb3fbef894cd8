import { IpDriver } from './iproute/driver.ts';
import type { Kernel } from './kernel.ts';
import { NetlinkDriver } from './netlink/driver.ts';
import { loadAddon } from './netlink/socket.ts';
import { OrderedKernel } from './ordered-kernel.ts';

function openNetlink(): Promise<Kernel> {
  return OrderedKernel.open((sink) => new NetlinkDriver(loadAddon(), sink));
}

function openIp(): Promise<Kernel> {
  return OrderedKernel.open((sink) => IpDriver.open(sink));
}

/** The kernel is being listened to when this resolves, so no change falls between it and a dump. */
export function openKernel(choice: 'auto' | Kernel['name']): Promise<Kernel> {
  if (choice === 'ip') return openIp();
  return openNetlink().catch((error: Error) => {
    if (choice === 'auto') return openIp();
    const [cause] = error.message.split('\n');
    throw new Error(
      `the netlink back end cannot start (${cause}); install sadrd with npm, or use --kernel ip`,
    );
  });
}
