import anyTest, { type TestFn } from 'ava';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { KernelReport, RoutesReport } from '../../../src/report/routes.ts';
import type { MonitorEvent } from '../../../src/report/monitor.ts';
import { Lab, ROOT, SADRD, startSadrd, waitFor, type Node, type Sadrd } from '../lib/index.ts';
import { A, allIsWell, B, everywhere, routes, section, twoRouters } from './support.ts';

const test = anyTest as TestFn<{ lab: Lab; a: Node; onA: Sadrd; hop: string }>;
const ISP = '2001:db8:b::/48';

// Router a reaches b, which has an ISP, by a cheap link and a dear one.
test.before(async (t) => {
  const lab = await Lab.create();
  const [a, b, isp] = await lab.nodes('a', 'b', 'isp');
  t.context = { ...t.context, lab, a };
  const [cheap, wan] = await Promise.all([
    lab.link(a, b),
    lab.link(b, isp, { names: ['wan', 'home'] }),
    lab.link(a, b, { names: ['dear', 'dear'] }),
  ]);
  await a.address('lo', `${A}/128`);
  await b.ip(
    `route add ::/0 from ${ISP} via ${wan.b.linkLocal} dev wan proto static`,
    'route add 192.0.2.0/24 dev wan proto static',
    `address add ${B}/128 dev lo`,
  );
  const specific = section('filter', {
    type: 'redistribute',
    ip: '192.0.2.0/24',
    proto: 4,
    action: 'src-prefix 198.51.100.0/24',
  });
  const config = specific + everywhere() + section('interface', { ifname: 'dear', rxcost: 500 });
  const [onA] = await Promise.all([startSadrd(a, { config }), startSadrd(b, { config })]);
  const states = async () =>
    (await routes(onA, { family: 6 })).routes
      .map(({ state, metric }) => (state === 'selected' ? metric : '-'))
      .join();
  await waitFor('both ways', async () => (await states()) === '96,-,-,96,-');
  await allIsWell(onA);
  t.context = { lab, a, onA, hop: cheap.b.linkLocal };
});

test.after.always((t) => t.context.lab.close());

const sadrd = (node: Node, ...args: string[]) => node.attempt([...SADRD, ...args]);

test('status and health', async (t) => {
  const { onA } = t.context;
  const text = await onA.text('status');
  t.regex(text, /^All is well\.\n/);
  t.regex(text, /Interfaces +2 of 2 up, 2 neighbours\nRoutes +6 learned, 3 selected, 1 announced\n/);
  t.like(await onA.json('status'), {
    running: true,
    pid: onA.process.pid,
    problems: [],
    kernel: { backend: 'netlink' },
  });
  t.like(await onA.cli('health', '--strict'), { code: 0, stdout: 'healthy\n' });
  t.is(statSync(onA.socket).mode & 0o777, 0o600);
});

test('interfaces and neighbours', async (t) => {
  const { onA, hop } = t.context;
  t.regex(
    await onA.text('interfaces'),
    /^INTERFACE +STATE.*\ndear +up +wired .* 500 +none +1\nto-b\(to-\*\) +up /,
  );
  t.regex(
    await onA.text('neighbours'),
    new RegExp(`\n${hop} +to-b +up +[0-9a-f]{4} +96 +96 +96 +- +no +3/3 `),
  );
});

test('routes says why, and filters', async (t) => {
  const { onA, hop } = t.context;
  const [heading = '', best = '', other = '', end] = (await onA.text('routes', '--from', ISP)).split('\n');
  t.regex(best, new RegExp(`^::/0 +${ISP} +selected +yes +96 +${hop} +to-b `));
  t.regex(other, / worse +no +500 .* the route in use has a metric at least as small$/);
  t.is(heading.indexOf('METRIC'), other.indexOf('500'));
  t.is(end, '');
  const found = async (...args: string[]) =>
    (await onA.json<RoutesReport>('routes', ...args)).routes.map(
      (route) => `${route.destination} ${route.state}`,
    );
  t.deepEqual(await found('2001:db8::/32', '--selected'), [`${A}/128 announced`, `${B}/128 selected`]);
  t.deepEqual(await found('-4', '--interface', 'dear'), ['192.0.2.0/24 worse']);
  t.regex(
    await onA.text('routes', '--filter', 'TO-B', '--offset', '1', '--limit', '1'),
    /Rows 2 to 2 of 3\.\n$/,
  );
});

test('explain, and why a packet with no source is called unreachable', async (t) => {
  const { onA, hop } = t.context;
  const text = await onA.text('explain', '2001:db8:ffff::1', '--from', '2001:db8:b::9');
  t.regex(text, new RegExp(`takes ::/0 from ${ISP} via ${hop} on to-b\\.\nThe kernel agrees`));
  t.regex(
    await onA.text('explain', '2001:db8:ffff::1'),
    /has no route\.\nThe kernel agrees[^]*`ip route get`/,
  );
});

test('kernel lists rules and routes with their reasons', async (t) => {
  const { rules, routes: entries } = await t.context.onA.json<KernelReport>('kernel', '-4');
  t.like(rules, [{ source: '198.51.100.0/24', installed: true }]);
  t.like(entries, [{ destination: '192.0.2.0/24', table: rules[0]?.table, installed: true }]);
  t.regex(
    await t.context.onA.text('kernel', '-6'),
    /^DESTINATION.*WHY\n::\/0 +2001:db8:b::\/48 +main +unicast .* yes +\w/,
  );
});

test("uplinks shows another router's ISP", async (t) => {
  t.regex(
    await t.context.onA.text('uplinks'),
    new RegExp(`\n${ISP} +up +[0-9a-f:]{23} +${t.context.hop} +to-b +96 `),
  );
});

test("metrics are in Prometheus's text format", async (t) => {
  const lines = (await t.context.onA.text('metrics')).trimEnd().split('\n');
  const valid =
    /^(# HELP \w+ .+|# TYPE \w+ (counter|gauge)|\w+(\{\w+="[^"]*"(,\w+="[^"]*")*\})? \d+(\.\d+)?)$/;
  t.deepEqual(
    lines.filter((line) => !valid.test(line)),
    [],
  );
  const series = lines.filter((line) => !line.startsWith('#')).map((line) => line.replace(/ \S+$/, ''));
  t.is(new Set(series).size, series.length);
  const cost = `sadrd_neighbour_cost{interface="to-b",address="${t.context.hop}"} 96`;
  for (const line of ['sadrd_selected_routes 3', `sadrd_isp_up{prefix="${ISP}"} 1`, cost])
    t.true(lines.includes(line), line);
  const manual = readFileSync(join(ROOT, 'docs/monitoring.md'), 'utf8');
  t.deepEqual(
    series.map((name) => name.replace(/\{.*/, '')).filter((name) => !manual.includes(`\`${name}\``)),
    [],
  );
});

test('monitor tells changes as they happen, and fails when the daemon goes', async (t) => {
  const { a, b, link, onA } = await twoRouters(t);
  const monitors = [[], ['--json']].map((flags) =>
    a.spawn([...SADRD, 'monitor', '--socket', onA.socket, ...flags]),
  );
  const [text, json] = monitors;
  if (!text || !json) throw new Error('no monitors');
  await Promise.all([text.waitForOutput(/monitoring sadrd/), json.waitForOutput(/"start"/)]);
  await b.ip('route add blackhole 2001:db8:d::/48 proto static');
  await text.waitForOutput(
    /\d\d:\d\d:\d\d\.\d{3} route 2001:db8:d::\/48 selected via fe80\S+ on to-b, metric 96\n/,
  );
  await a.ip('route add blackhole 2001:db8:e::/48 proto static');
  await text.waitForOutput(/route 2001:db8:e::\/48 announced, metric 0\n/);
  await link.cut();
  for (const news of [
    /interface to-b no-carrier/,
    /neighbour \S+ on to-b gone/,
    /route 2001:db8:d::\/48 gone/,
  ])
    await text.waitForOutput(news);
  await onA.stop();
  t.is((await json.exited).code, 1);
  const events = json.stdout
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line) as MonitorEvent);
  t.like(
    events.find(({ type }) => type === 'route'),
    { destination: '2001:db8:d::/48', routes: [{ installed: true }] },
  );
  t.like(events.at(-1), { type: 'log' });
});

test('exit codes, help and version', async (t) => {
  const { a } = t.context;
  const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  t.like(await sadrd(a, '--version'), { code: 0, stdout: `sadrd ${version}\n` });
  t.regex((await sadrd(a, '--help')).stdout, /^Usage: sadrd COMMAND[^]*\n {2}explain +Say which/);
  t.regex((await sadrd(a, 'run', '--help')).stdout, /--kernel auto\|netlink\|ip/);
  t.like(await a.attempt(['sh', '-c', '"$@" --help >/dev/full', 'sh', ...SADRD]), {
    code: 1,
    stderr: 'sadrd: cannot write: no space left on device\n',
  });
  const absent = ['--socket', a.path('absent')];
  t.like(await sadrd(a, 'explain', 'nowhere', ...absent), {
    code: 2,
    stderr: "sadrd: destination must be an IP address, not 'nowhere'\nTry 'sadrd explain --help'.\n",
  });
  t.like(await sadrd(a, 'status', '--json', ...absent), {
    code: 1,
    stdout: '',
    stderr: `sadrd: the daemon is not running (nothing listens on ${a.path('absent')})\n`,
  });
});

test('check', async (t) => {
  const { a } = t.context;
  const good = await sadrd(
    a,
    'check',
    '-c',
    a.write('good.ini', '[interface]\nifname = lan\nrxcost = 100\n'),
  );
  t.like(good, { code: 0, stderr: '' });
  t.regex(good.stdout, /rxcost.*100/);
  const bad = a.write('bad', section('interface', { rxcots: 1 }));
  t.like(await sadrd(a, 'check', '-c', bad), { code: 1, stdout: '' });
  t.regex(
    JSON.parse((await sadrd(a, 'check', '-c', bad, '--json')).stdout).errors[0],
    /bad:2: unknown option 'rxcots'/,
  );
  for (const file of ['/dev/zero', a.directory]) t.is((await sadrd(a, 'check', '-c', file)).code, 1);
});

test('import writes keys only to a new, private file', async (t) => {
  const { a } = t.context;
  const source = a.write('babeld.conf', 'key id k type hmac-sha256 value 5ec2e7\ninterface lan key k\n');
  const output = a.path('imported.ini');
  const printed = await sadrd(a, 'import', source);
  t.regex(printed.stdout, /option ifname 'lan'/);
  t.notRegex(printed.stdout + printed.stderr, /5ec2e7/);
  t.is((await sadrd(a, 'import', source, '-o', output)).code, 0);
  t.regex(readFileSync(output, 'utf8'), /5ec2e7/);
  t.is(statSync(output).mode & 0o777, 0o600);
  t.is((await sadrd(a, 'check', '-c', output)).code, 0);
  t.like(await sadrd(a, 'import', source, '-o', output), {
    code: 1,
    stderr: `sadrd: cannot create ${output}: file already exists\n`,
  });
});

test('without --config, the UCI file comes before the INI file; with neither, run needs an interface', async (t) => {
  const { a } = t.context;
  const withEtc = (setUp: string, ...args: string[]) =>
    a.attempt([
      'unshare',
      '--mount',
      'sh',
      '-ec',
      `mount -t tmpfs none /etc; ${setUp}; exec "$@"`,
      'sh',
      ...SADRD,
      ...args,
    ]);
  const ini = "printf '[interface]\\nifname = fromini\\n' > /etc/sadrd.ini";
  const uci = "mkdir /etc/config; printf 'config interface\\noption ifname fromuci\\n' > /etc/config/sadrd";
  t.regex((await withEtc(ini, 'check')).stdout, /fromini/);
  t.regex((await withEtc(`${ini}; ${uci}`, 'check')).stdout, /fromuci/);
  const bare = await withEtc('true', 'run', '--state-dir', a.path('unused'));
  t.is(bare.code, 2);
  t.regex(bare.stderr, /name an interface, or a file with --config/);
});
