import test from 'ava';
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { StatusReport } from '../../src/report/status.ts';
import { Lab, type Node, Process, ROOT, startBabeld, waitFor } from '../lab/lib/index.ts';
import { removeScratch, SCRATCH } from './lib/feed.ts';
import { installProgram, which } from './lib/programs.ts';

const INTERNET = '2001:db8:ffff::1';
const HOST = { a: '2001:db8:a:2::9', b: '2001:db8:b:2::9' };
const COMPOSE = readFileSync(join(ROOT, 'docker/compose.yaml'), 'utf8');
const INI = readFileSync(join(ROOT, 'docker/config/sadrd.ini'), 'utf8');

// Its own storage, so that the machine's images and containers are not touched.
const PODMAN = [
  ...['podman', '--root', join(SCRATCH, 'storage'), '--runroot', join(SCRATCH, 'run')],
  ...['--tmpdir', join(SCRATCH, 'tmp'), '--storage-driver=vfs', '--events-backend=none'],
  ...['--runtime=runc', '--cgroup-manager=cgroupfs'],
];
// podman's default limits can exceed the machine's.
const LIMITS = ['--ulimit=nofile=1024:1024', '--ulimit=nproc=1024:1024'];
// The tests run the health check themselves, so podman need not ask systemd for a timer.
const env = { DISABLE_HC_SYSTEMD: 'true' };
const podman = (...args: string[]) => new Process([...PODMAN, ...args], { cwd: ROOT, env, input: '' });

/** Stands for the registry's Debian with Node, made of this machine's programs. */
async function importBaseImage() {
  const root = join(SCRATCH, 'base');
  for (const name of ['sh', 'bash', 'ldd', 'cp', 'mkdir', 'ln', 'env', 'ip', 'nft', 'ping']) {
    installProgram(root, which(name), `/bin/${name}`);
  }
  installProgram(root, process.execPath, '/bin/node');
  await new Process(['tar', '-C', root, '-cf', `${root}.tar`, '.']).succeeded();
  await podman('import', `${root}.tar`, 'localhost/base').succeeded();
}

/** What the compose file allows the container, as podman's flags. */
function composeFlags() {
  const list = (key: string) =>
    new RegExp(`^ +${key}: \\[(.*)\\]$`, 'm').exec(COMPOSE)?.[1]?.split(', ') ?? [];
  return [
    ...['cap_drop', 'cap_add', 'security_opt'].flatMap((key) =>
      list(key).map((value) => `--${key.replace('_', '-')}=${value}`),
    ),
    ...(/^ +read_only: true$/m.test(COMPOSE) ? ['--read-only', '--read-only-tmpfs=false'] : []),
  ];
}

function runContainer(name: string, node: Node, flags: string[]) {
  mkdirSync(node.path('state'));
  node.write('config/sadrd.ini', INI.replaceAll('; track_ip =', 'track_ip ='));
  const volumes = [
    `--volume=${node.path('config')}:/etc/sadrd:ro`,
    `--volume=${node.path('state')}:/run/sadrd`,
  ];
  const container = podman(
    'run',
    `--name=${name}`,
    `--network=ns:${node.netns}`,
    ...LIMITS,
    ...volumes,
    ...flags,
    'sadrd',
  );
  node.processes.push(container);
  return container;
}

/** The home of the shipped configuration. Each ISP can answer its own prefix only. */
async function twoIspHome(lab: Lab) {
  const [router, inner, ...isps] = await lab.nodes('router', 'inner', 'a', 'b');
  for (const [i, isp] of isps.entries()) {
    const [ours, theirs] = [`198.51.100.${4 * i + 2}`, `198.51.100.${4 * i + 1}`];
    const link = await lab.link(router, isp, {
      names: [`wan${i}`, 'home'],
      addresses: [`${ours}/30`, `${theirs}/30`],
    });
    await isp.address('lo', `${INTERNET}/128`, '203.0.113.1/32');
    await isp.ip(`route add 2001:db8:${isp.name}::/48 via ${link.a.linkLocal} dev home`);
    await router.ip(
      `route add ::/0 via ${link.b.linkLocal} dev wan${i} metric ${512 + i}`,
      `route add default via ${theirs} metric ${10 + i}`,
    );
  }
  const lan = ['2001:db8:a:1::1/64', '2001:db8:b:1::1/64', '192.0.2.1/24'];
  await lab.link(router, inner, { names: ['lan0', 'lan0'], addresses: [lan, '192.0.2.2/24'] });
  await inner.address('lo', `${HOST.a}/128`, `${HOST.b}/128`);
  await startBabeld(inner, 'interface lan0 hello-interval 0.5');
  return { router, inner, isps };
}

test.before(async () => {
  await importBaseImage();
  const offline = ['--pull-never', '--network=none', '--build-arg=BASE=localhost/base', ...LIMITS];
  // The OCI format has no HEALTHCHECK.
  const image = ['--format=docker', '--layers=false', '--tag=sadrd', '--file=docker/Dockerfile'];
  await podman('build', ...offline, ...image, '.').succeeded();
});

test.after.always(async () => {
  await podman('rm', '--all', '--force', '--time=0').exited;
  removeScratch();
});

test('the image routes a two-ISP home, names a wrong sysctl, is healthy, and stops cleanly', async (t) => {
  const { router, inner, isps } = await twoIspHome(await Lab.create(t));
  const kernelState = () =>
    router.run(
      'for f in -4 -6; do ip $f route show table all; ip $f rule; ip $f -o address; done; nft list ruleset',
    );
  await router.sysctl('net/ipv4/conf/all/rp_filter', 1);
  const before = await kernelState();
  const container = runContainer('home', router, composeFlags());

  for (const from of Object.values(HOST)) await inner.waitForPing(INTERNET, { from });
  const status = async (): Promise<StatusReport> =>
    JSON.parse(await podman('exec', 'home', 'sadrd', 'status', '--json').succeeded());
  t.regex(JSON.stringify((await status()).problems), /rp_filter/);
  t.regex(container.output, /rp_filter/);
  const isHealthy = async () => (await podman('healthcheck', 'run', 'home').exited).code === 0;
  t.false(await isHealthy());
  await router.sysctl('net/ipv4/conf/all/rp_filter', 0);
  await waitFor('good health', isHealthy);

  // Only a ping from inside the container can notice this.
  await isps[0].ip(`address del ${INTERNET}/128 dev lo`);
  await waitFor('the retraction of A', async () => !(await inner.routeGet(INTERNET, { from: HOST.a })));
  t.true(await inner.ping(INTERNET, { from: HOST.b }));
  await waitFor("the refusal of A's connections", async () =>
    /chain leave_/.test(await router.run('nft list ruleset')),
  );
  t.notRegex(container.output, /cannot mark/);

  await podman('stop', '--time=60', 'home').succeeded();
  t.is((await container.exited).code, 0);
  t.is(await kernelState(), before);
});

test('without NET_ADMIN it says what it lacks, and without a daemon the health check fails', async (t) => {
  const node = await (await Lab.create(t)).node('router');
  const container = runContainer('powerless', node, ['--cap-drop=ALL']);
  await container.waitForOutput(/NET_ADMIN/);
  t.is((await container.exited).code, 1);
  t.is((await podman('run', '--network=none', ...LIMITS, 'sadrd', 'health').exited).code, 1);
});
