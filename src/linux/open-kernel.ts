import { host } from '#host';
import type { Kernel } from './kernel.ts';
import { NetlinkDriver } from './netlink/driver.ts';
import { OrderedKernel } from './ordered-kernel.ts';

function openIp(): Promise<Kernel> {
  return OrderedKernel.open(async (sink) => (await import('#iproute')).openIpDriver(sink));
}

/** The kernel is being listened to when this resolves, so no change falls between it and a dump. */
export function openKernel(choice: 'auto' | Kernel['name']): Promise<Kernel> {
  if (choice === 'ip') return openIp();
  return OrderedKernel.open((sink) => new NetlinkDriver(sink)).catch((error: Error) => {
    // Only Node can lack netlink, and only there is `ip` a way out.
    const onNode = host.name === 'node';
    if (choice === 'auto' && onNode) return openIp();
    const [cause] = error.message.split('\n');
    const advice = onNode ? '; install sadrd with npm, or use --kernel ip' : '';
    throw new Error(`the netlink back end cannot start (${cause})${advice}`);
  });
}
