import test, { type ExecutionContext } from 'ava';
import type { SysctlProblem } from '../../src/linux/sysctls.ts';
import { Lab } from './lib/index.ts';
import { remoteKernel } from './lib/remote-kernel.ts';

/** A host with strict reverse-path filtering. */
async function setUp(t: ExecutionContext) {
  const lab = await Lab.create(t);
  const node = await lab.node('node', { forwarding: false });
  await node.ip('link add name lan.1 type veth peer name wan');
  for (const scope of ['all', 'lan.1', 'wan']) await node.sysctl(`net/ipv4/conf/${scope}/rp_filter`, 1);
  const remote = await remoteKernel(node, 'netlink');
  const apply = (write: boolean) =>
    remote.call<SysctlProblem[]>('applySysctls', { interfaces: ['lan.1', 'absent'], write });
  const read = () =>
    node.run('cd /proc/sys/net; grep . ipv?/conf/*/forwarding ipv?/conf/*/rp_filter ipv6/conf/*/accept_r*');
  return { node, apply, read, restore: () => remote.call('restoreSysctls') };
}

test('a host becomes a router that still hears advertisements, and a host again', async (t) => {
  const { node, apply, read, restore } = await setUp(t);
  await node.sysctl('net/ipv4/conf/wan/forwarding', 1);
  const before = await read();
  t.deepEqual([await apply(true), await apply(true)], [[], []]);
  const during = (await read()).split('\n');
  for (const setting of [
    'ipv4/conf/lan.1/forwarding:1',
    'ipv6/conf/all/forwarding:1',
    'ipv6/conf/all/accept_redirects:0',
    'ipv6/conf/wan/accept_ra:2',
    'ipv4/conf/all/rp_filter:0',
    'ipv4/conf/lan.1/rp_filter:0',
    'ipv4/conf/wan/rp_filter:1',
  ]) {
    t.true(during.includes(setting), setting);
  }
  await restore();
  t.is(await read(), before);
});

test("another's later change is not undone", async (t) => {
  const { node, apply, restore } = await setUp(t);
  await apply(true);
  await node.sysctl('net/ipv4/conf/all/rp_filter', 2);
  await restore();
  t.is(await node.sysctl('net/ipv4/conf/all/rp_filter'), '2');
});

test('what may not be written is left, and named if it does harm', async (t) => {
  const { node, apply, read } = await setUp(t);
  await node.sysctl('net/ipv4/conf/all/forwarding', 1);
  await node.sysctl('net/ipv4/conf/all/rp_filter', 2);
  const before = await read();
  const wrong = ['net.ipv6.conf.all.forwarding', 'net.ipv4.conf.lan/1.rp_filter'];
  t.deepEqual(
    (await apply(false)).map(({ setting }) => setting),
    wrong,
  );
  await node.run('mount --bind -o ro /proc/sys /proc/sys');
  t.like(await apply(true), [
    { message: `${wrong[0]} is 0, so no IPv6 is forwarded; set it to 1 (/proc/sys is read-only)` },
    { setting: wrong[1] },
  ]);
  t.is(await read(), before);
});
