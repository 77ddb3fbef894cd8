import test, { type ExecutionContext } from 'ava';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import type { KernelLink } from '../../../src/fib/kernel-state.ts';
import { detectLinkType } from '../../../src/linux/link-type.ts';

// No test machine can be counted on for a radio, so /sys and /proc are made by hand here.

const LINKS: KernelLink[] = [
  { name: 'eth0', master: 3 },
  { name: 'wlan0', master: 4 },
  { name: 'br-cable', kind: 'bridge' },
  { name: 'br-lan', kind: 'bridge' },
  { name: 'lan1', kind: 'dsa', master: 4 },
  { name: 'br-lan.7', kind: 'vlan' },
  { name: 'br-empty', kind: 'bridge' },
  { name: 'wg0', kind: 'wireguard' },
].map((link, index) => ({
  ifindex: index + 1,
  up: true,
  carrier: true,
  loopback: false,
  pointToPoint: false,
  mtu: 1500,
  ...link,
}));

function detectAll(t: ExecutionContext, files: Record<string, string>): string {
  const root = mkdtempSync(join(tmpdir(), 'sadrd-sys-'));
  t.teardown(() => rmSync(root, { recursive: true }));
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
  return LINKS.map((link) => detectLinkType(link, LINKS.values(), root)).join(' ');
}

const sysfs = (offset: number) => ({
  ...Object.fromEntries(
    LINKS.map(({ name, ifindex }) => [`sys/class/net/${name}/ifindex`, `${ifindex + offset}\n`]),
  ),
  'sys/class/net/wlan0/phy80211': '',
  'sys/class/net/br-lan.7/lower_br-lan': '',
});

test('a device is what lies beneath it, and one radio makes it wireless', (t) => {
  t.is(detectAll(t, sysfs(0)), 'wired wireless wired wireless wired wireless unknown tunnel');
});

test("another namespace's /sys is not believed", (t) => {
  t.is(detectAll(t, sysfs(10)), 'unknown unknown unknown unknown wired unknown unknown tunnel');
});

test('without /sys, a radio is still found in /proc', (t) => {
  const wireless =
    'Inter-| sta-|   Quality\n face | tus | link level noise\n wlan0: 0000   70.  -40.  -256\n';
  t.is(
    detectAll(t, { 'proc/net/wireless': wireless }),
    'unknown wireless unknown wireless wired unknown unknown tunnel',
  );
});
