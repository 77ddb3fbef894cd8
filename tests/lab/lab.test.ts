import test from 'ava';
import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { connectFrom, SERVER, startInternet } from '../../scripts/demo/internet.ts';
import { Lab, birdConfig, startBabeld, startBird, waitFor } from './lib/index.ts';

test('a link carries packets until it is cut, dropped or removed', async (t) => {
  const lab = await Lab.create(t);
  const [a, b] = await lab.nodes('a', 'b');
  const link = await lab.link(a, b, { addresses: ['2001:db8::1/64', '2001:db8::2/64'] });
  await a.waitForPing('2001:db8::2', { from: '2001:db8::1' });
  t.like(await a.routeGet('2001:db8::2'), { dev: 'to-b' });
  t.is(await a.routeGet('2001:db8:1::2'), undefined);
  for (const [harm, mend] of [
    ['drop', 'heal'],
    ['cut', 'restore'],
  ] as const) {
    await link[harm]();
    t.false(await a.ping('2001:db8::2'), harm);
    await link[mend]();
    await a.waitForPing('2001:db8::2');
  }
  await link.recreate();
  await a.waitForPing(`${link.b.linkLocal}%to-b`);
});

test('babeld and BIRD meet on a bridge', async (t) => {
  const lab = await Lab.create(t);
  const [a, b] = await lab.nodes('a', 'b');
  await lab.bridge('lan', [a, b]);
  const babeld = await startBabeld(a, 'interface lan hello-interval 0.2');
  const announce = ['::/0 from 2001:db8:a::/48'];
  await startBird(b, birdConfig({ interfaces: 'lan', options: 'hello interval 200 ms;', announce }));
  await waitFor('the route', () => a.routeGet('2001:db8:f::1', { from: '2001:db8:a::1' }));
  t.like(await babeld.table('route'), [{ prefix: '::/0', from: '2001:db8:a::/48', installed: 'yes' }]);
});

test('a lab works without privilege, and leaves nothing when its owner is killed', async (t) => {
  const outer = await (await Lab.create(t)).node('outer');
  const owner = outer.spawn([
    ...['setpriv', '--bounding-set=-sys_admin,-net_admin', process.execPath, '--import=tsx'],
    '--input-type=module',
    '--eval',
    `const { Lab } = await import('./tests/lab/lib/index.ts');
     const lab = await Lab.create();
     const [a, b] = await lab.nodes('a', 'b');
     await lab.link(a, b, { addresses: ['192.0.2.1/24', '192.0.2.2/24'] });
     await a.waitForPing('192.0.2.2');
     const orphan = await a.run('setsid sleep 600 >/dev/null 2>&1 & echo $!');
     console.log(JSON.stringify([lab.directory, ...[a.pid, b.pid, +orphan].map((pid) => '/proc/' + pid + '/ns/net')]));`,
  ]);
  await owner.waitForOutput(/\]\n/);
  const traces: string[] = JSON.parse(owner.stdout);
  t.true(traces.every((path) => existsSync(path)));
  await owner.kill();
  await waitFor('the clean-up', () => !traces.some((path) => existsSync(path)));
});

test.serial("a host's connections do not run the user's shell start-up file", async (t) => {
  const lab = await Lab.create(t);
  const { internet } = await startInternet(lab);
  const before = process.env;
  t.teardown(() => void (process.env = before));
  process.env = { ...before, HOME: dirname(internet.write('.bashrc', 'echo start-up\n')), SHLVL: '0' };
  t.is(await connectFrom(internet, 4, 60), SERVER[4]);
});
