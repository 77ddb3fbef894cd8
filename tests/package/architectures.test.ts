import test from 'ava';
import { join } from 'node:path';
import type { StatusReport } from '../../src/report/status.ts';
import { Lab, Process, startBabeld, startSadrd, waitFor } from '../lab/lib/index.ts';
import { buildFeed, removeScratch, SCRATCH, unpack } from './lib/feed.ts';
import { CPUS, foreignNode } from './lib/foreign-node.ts';
import { readFileSync } from 'node:fs';

const KEY = '00112233445566778899aabbccddeeff'.repeat(2);
const CONFIG = `
config key 'left'
	option type 'hmac-sha256'
	option value '${KEY}'
config key 'right'
	option type 'blake2s128'
	option value '${KEY}'
config interface
	option ifname 'to-left'
	list key 'left'
config interface
	option ifname 'to-right'
	list key 'right'
`;

const root = unpack(await buildFeed(), 'sadrd', 'data', join(SCRATCH, 'root'));
const nodeFlags =
  readFileSync(join(root, 'usr/sbin/sadrd'), 'utf8').match(/(?<=exec node ).*(?= \/usr)/)?.[0] ?? '';
test.after.always(removeScratch);

function babeldConfig(type: string) {
  return `key id k type ${type} value ${KEY}
interface to-router hello-interval 1 key k
redistribute proto 4 allow`;
}

for (const cpu of ['mipsel', 'armhf'] as const) {
  test(`the packaged bundle on Node 18 for ${cpu} routes between two babeld, with both MACs`, async (t) => {
    const node = [...(await foreignNode(cpu)), ...nodeFlags.split(' ')];
    const identity = new Process([...node, '-p', '`${process.arch} ${process.version}`']).succeeded();

    const lab = await Lab.create(t);
    const [left, router, right] = await lab.nodes('left', 'router', 'right');
    await lab.link(left, router, { addresses: ['192.0.2.1/30', '192.0.2.2/30'] });
    await lab.link(right, router, { addresses: ['192.0.2.5/30', '192.0.2.6/30'] });
    await left.address('lo', '2001:db8:a::1/128', '2001:db8:b::1/128', '198.51.100.1/32');
    await right.address('lo', '2001:db8:ffff::1/128', '203.0.113.1/32');
    await right.ip('route add unreachable ::/0 from 2001:db8:a::/48 proto static');
    await startBabeld(left, babeldConfig('hmac-sha256'));
    // The far address is not announced: only the source-specific default leads there.
    await startBabeld(right, `redistribute local ip 2001:db8:ffff::/48 deny\n${babeldConfig('blake2s128')}`);
    const sadrd = await startSadrd(router, {
      config: CONFIG,
      command: [...node, join(root, 'usr/lib/sadrd/sadrd.cjs')],
    });

    await left.waitForPing('2001:db8:ffff::1', { from: '2001:db8:a::1' });
    await left.waitForPing('203.0.113.1', { from: '198.51.100.1' });
    t.is(await router.routeGet('2001:db8:ffff::1', { from: '2001:db8:b::1' }), undefined);
    t.like(await sadrd.json<StatusReport>('status'), {
      kernel: { backend: 'ip' },
      counts: { neighbours: 2 },
    });
    t.regex(await identity, new RegExp(`^${CPUS[cpu].nodeArch} v18\\.`));

    t.is((await sadrd.stop()).code, 0);
    t.deepEqual(await router.routes(6, 'table all proto 42'), []);
    await waitFor('the retraction', async () => !(await left.routeGet('203.0.113.1')));
  });
}
