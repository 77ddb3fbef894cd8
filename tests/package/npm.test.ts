import test, { type ExecutionContext } from 'ava';
import { copyFileSync, cpSync, existsSync, lstatSync, mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { BUNDLE, Lab, Process, ROOT, startSadrd, waitFor } from '../lab/lib/index.ts';

// npm runs outside the lab's nodes, since it may need the registry.

function run(cwd: string, ...command: string[]): Promise<string> {
  // `npm test` hands down the checkout's own location in these.
  const env = {
    npm_config_local_prefix: undefined,
    npm_config_prefix: undefined,
    npm_config_prefer_offline: 'true',
  };
  return new Process(command, { cwd, env, input: '' }).succeeded();
}

/** The files as they are now, committed or not, so that packing does not rebuild dist/ under other tests. */
async function copyCheckout(lab: Lab): Promise<string> {
  const copy = join(lab.directory, 'checkout');
  const filter = (path: string) => !/^(node_modules|dist|\.git|tests)$/.test(path.slice(ROOT.length));
  cpSync(ROOT, copy, { recursive: true, filter });
  return copy;
}

async function install(lab: Lab, source: string): Promise<string[]> {
  const home = join(lab.directory, 'home');
  mkdirSync(home);
  await run(home, 'npm', 'install', '--no-audit', '--no-fund', '--prefix', home, source);
  return [join(home, 'node_modules/.bin/sadrd')];
}

async function routesWith(t: ExecutionContext, lab: Lab, command: string[], backend: string): Promise<void> {
  const [a, b] = await lab.nodes('a', 'b');
  await lab.link(a, b);
  await b.address('lo', '2001:db8:b::1/128');
  const [installed] = await Promise.all([
    startSadrd(a, { command, args: ['to-b'] }),
    startSadrd(b, { args: ['to-a'] }),
  ]);
  t.like(await waitFor('the route', () => a.routeGet('2001:db8:b::1')), { dev: 'to-b' });
  t.like(await installed.json('status'), { kernel: { backend } });
  t.like(await installed.stop(), { code: 0 });
}

test('a package from npm pack runs, and finds the addon', async (t) => {
  const lab = await Lab.create(t);
  const copy = await copyCheckout(lab);
  symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'));
  const tarball = (await run(copy, 'npm', 'pack', '--silent')).trim().split('\n').at(-1) as string;
  await routesWith(t, lab, await install(lab, join(copy, tarball)), 'netlink');
});

async function gitUrl(t: ExecutionContext, lab: Lab): Promise<string> {
  const copy = await copyCheckout(lab);
  const author = '-c user.name=test -c user.email=test@example.org -c commit.gpgsign=false';
  await run(copy, 'sh', '-ec', `git init -q; git add .; git ${author} commit -qm test`);
  t.false(existsSync(join(copy, 'dist')));
  return `git+file://${copy}`;
}

test('an install from a git URL builds itself, and finds the addon', async (t) => {
  const lab = await Lab.create(t);
  await routesWith(t, lab, await install(lab, await gitUrl(t, lab)), 'netlink');
});

test('a global install from a git URL outlives the clone that npm built it in', async (t) => {
  const lab = await Lab.create(t);
  const prefix = join(lab.directory, 'global');
  await run(
    lab.directory,
    'npm',
    'install',
    '--global',
    '--no-audit',
    '--prefix',
    prefix,
    await gitUrl(t, lab),
  );
  t.false(lstatSync(join(prefix, 'lib/node_modules/sadrd')).isSymbolicLink());
  await routesWith(t, lab, [join(prefix, 'bin/sadrd')], 'netlink');
});

test('the bundle alone in a folder runs on ip, and explains why netlink is not to be had', async (t) => {
  const lab = await Lab.create(t);
  const alone = join(lab.directory, 'sadrd.cjs');
  copyFileSync(BUNDLE, alone);
  await routesWith(t, lab, [alone], 'ip');
  await t.throwsAsync(
    startSadrd(await lab.node('c'), { command: [alone], kernel: 'netlink', args: ['lo'] }),
    {
      message: /netlink back end cannot start.*--kernel ip/,
    },
  );
});
