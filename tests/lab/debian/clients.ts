// Debian's own DHCPv6 clients and server. Each runs in a node whose /run, /var/lib and /etc/systemd are its own.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Isp } from '../../../scripts/demo/internet.ts';
import { ROOT, waitFor, type Node } from '../lib/index.ts';

export const LEASE = { preferred: 40, valid: 80 };

/** Advertises the ISP's router, and delegates its present prefix. Gives a way to delegate the next one instead. */
export function serve(isp: Isp) {
  const { node, letter } = isp;
  const advertise = ['--enable-ra', '--dhcp-range=::,constructor:customer,ra-only'];
  node.spawn(['dnsmasq', '--no-daemon', '--conf-file=/dev/null', '--port=0', '--leasefile-ro', ...advertise]);
  const start = () => {
    const settings = `default-lease-time ${LEASE.valid}; preferred-lifetime ${LEASE.preferred};
      option dhcp-renewal-time 2; option dhcp-rebinding-time 3; option dhcp6.preference 255;
      server-duid LL ethernet 02:00:00:00:00:0${letter};
      subnet6 2001:db8:ff${letter}::/64 { prefix6 ${isp.stem}00:: ${isp.stem}00:: /56; }`;
    const files = ['-cf', node.write('dhcpd.conf', settings), '-lf', node.write('dhcpd.leases', '')];
    return node.spawn(['dhcpd', '-6', '-d', '--no-pid', ...files, 'customer']);
  };
  const server = start();
  return async function renumber() {
    await Promise.all([server.stop(), isp.routePrefix('delete')]);
    isp.stem = isp.stem.replace(/1$/, '2');
    await isp.routePrefix('add');
    start();
  };
}

/** The block of docs/debian.md that starts with a comment naming this file. */
export function documented(path: string) {
  const blocks = readFileSync(join(ROOT, 'docs/debian.md'), 'utf8').split(/```\w*\n/);
  const block = blocks.find((text) => text.startsWith(`# ${path}\n`));
  if (block === undefined) throw new Error(`docs/debian.md has no block for ${path}`);
  return block;
}

function hideSystemFolders(router: Node) {
  return router.run('for folder in /run /var/lib /etc/systemd; do mount -t tmpfs none $folder; done');
}

export function install(router: Node, path: string, text: string) {
  return router.run(`mkdir -p $(dirname ${path}); cat >${path}`, { input: text });
}

export async function startDhcpcd(router: Node) {
  await hideSystemFolders(router);
  await router.run('mkdir /var/lib/dhcpcd');
  // No udev runs here, and no hook may touch the machine's resolver or name.
  const settings = `nodev\nnodelay\nscript /bin/true\nallowinterfaces eth1 eth2 br0\n${documented('/etc/dhcpcd.conf')}`;
  return router.spawn([
    'dhcpcd',
    '--nobackground',
    '--nodev',
    '--ipv6only',
    '--config',
    router.write('dhcpcd.conf', settings),
  ]);
}

/** Gives a way to start it. */
export async function prepareNetworkd(router: Node, edit = (text: string) => text) {
  await hideSystemFolders(router);
  // With /sys read-only it does not wait for udev.
  await router.run(`mount -o remount,bind,ro /sys; mkdir -p /run/dbus /run/systemd/netif
    chown systemd-network: /run/systemd/netif`);
  for (const name of ['eth1', 'eth2', 'br0']) {
    const path = `/etc/systemd/network/${name}.network`;
    await install(router, path, edit(documented(path)));
  }
  router.spawn(['dbus-daemon', '--system', '--nofork', '--nopidfile']);
  await waitFor('the bus', () => router.run('ls /run/dbus'));
  return () => router.spawn(['/lib/systemd/systemd-networkd'], { env: { SYSTEMD_LOG_TARGET: 'console' } });
}
