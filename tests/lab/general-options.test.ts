import test, { type ExecutionContext } from 'ava';
import { GENERAL } from '../../src/config/schema/sections/general.ts';
import type { StatusReport } from '../../src/report/status.ts';
import { Lab, startBabeld, startSadrd, waitFor, type Node } from './lib/index.ts';

type Options = Partial<Record<keyof typeof GENERAL.options, string | number>>;

const TESTED_ELSEWHERE = {
  'package/service.test.ts': ['enabled', 'open_firewall'],
  'lab/interop/descriptions.test.ts': ['name'],
  'lab/history.test.ts': ['keep_history'],
  'lab/connections/life-cycle.test.ts': ['mark_connections', 'mark_mask'],
};
const tested = new Set(Object.values(TESTED_ELSEWHERE).flat());

function ini(options: Options, ...more: string[]): string {
  const lines = Object.entries(options).map(([name, value]) => `${name} = ${value}`);
  return ['[general]', ...lines, '[interface]', 'ifname = to-*', 'hello_interval = 0.25', ...more].join('\n');
}

function effectOf(
  options: Options,
  show: (t: ExecutionContext, lab: Lab, config: string) => Promise<void>,
): void {
  for (const name of Object.keys(options)) tested.add(name);
  test(Object.keys(options).join(', '), async (t) => show(t, await Lab.create(t), ini(options)));
}

const start = (node: Node, config: string) => startSadrd(node, { config, format: 'ini' });

/** A babeld next to `node` that announces these routes. */
async function addPeer(lab: Lab, node: Node, name: string, routes: string[], conf = '') {
  const peer = await lab.node(name);
  await lab.link(node, peer);
  await peer.ip(...routes.map((route) => `route add unreachable ${route} proto static`));
  const link = `interface to-${node.name} type wired hello-interval 0.25`;
  return startBabeld(peer, `random-id true\n${link}\n${conf}\nredistribute proto 4`);
}

const NET = '2001:db8:1::/48';
const routeTo = async (node: Node, dst: string) =>
  (await node.routes(6)).find((route) => route.dst === dst && !route.type);

effectOf(
  { router_id: '02:00:00:00:00:00:00:07', protocol_group: 'ff02::1:7', protocol_port: 7696, import_table: 7 },
  async (t, lab, config) => {
    const node = await lab.node('a');
    await node.ip(`route add unreachable ${NET} table 7 proto static`);
    const peer = await addPeer(lab, node, 'b', [], 'protocol-group ff02::1:7\nprotocol-port 7696');
    await start(node, `${config}\n[filter]\ntype = redistribute`);
    const route = await waitFor('the route', async () => (await peer.table('route'))[0]);
    t.like(route, { prefix: NET, id: '02:00:00:00:00:00:00:07' });
  },
);

effectOf(
  {
    kernel_priority: 77,
    export_table: 99,
    ipv6_subtrees: 0,
    first_table_number: 7000,
    first_rule_priority: 500,
    max_source_tables: 1,
  },
  async (t, lab, config) => {
    const node = await lab.node('a');
    await addPeer(lab, node, 'b', [NET, '::/0 from 2001:db8:a::/48', '::/0 from 2001:db8:b::/48']);
    const sadrd = await start(node, config);
    t.like(await waitFor('the plain route', () => routeTo(node, NET)), { table: '99', metric: 77 });
    t.like(await waitFor('a default', () => routeTo(node, 'default')), { table: '7000', from: undefined });
    await sadrd.process.waitForOutput(/all 1 source tables are in use/);
    const rules = await waitFor('the rule', async () =>
      (await node.run('ip -6 rule')).match(/^.*proto babel.*$/gm),
    );
    t.is(rules.length, 1);
    t.regex(rules[0], /^5\d\d:\s+from 2001:db8:[ab]::\/48 lookup 7000 /);
  },
);

effectOf({ max_conflict_routes: 1, ipv6_subtrees: 0 }, async (t, lab, config) => {
  const node = await lab.node('a');
  await addPeer(lab, node, 'b', ['::/0 from 2001:db8:a::/48', '::/0 from 2001:db8:b::/48']);
  const sadrd = await start(node, config);
  await sadrd.process.waitForOutput(/all 1 conflict routes are in use/);
  const rules = await waitFor('the rule', async () => (await node.run('ip -6 rule')).match(/proto babel/g));
  t.is(rules.length, 1);
});

effectOf({ skip_kernel_setup: 1 }, async (t, lab, config) => {
  const node = await lab.node('a', { forwarding: false });
  await addPeer(lab, node, 'b', [NET]);
  const sadrd = await start(node, config);
  await waitFor('the route', () => routeTo(node, NET));
  t.is(await node.sysctl('net/ipv6/conf/all/forwarding'), '0');
  await sadrd.reload(ini({}));
  t.is(await node.sysctl('net/ipv6/conf/all/forwarding'), '1');
});

effectOf({ restart_grace: 3600 }, async (t, lab, config) => {
  const node = await lab.node('a');
  await addPeer(lab, node, 'b', [NET]);
  const stale = '2001:db8:2::/48';
  await node.ip(
    `route add ${stale} via fe80::9 dev to-b proto 42 metric ${GENERAL.options.kernel_priority.default}`,
  );
  const sadrd = await start(node, config);
  await waitFor('the new route', () => routeTo(node, NET));
  t.truthy(await routeTo(node, stale));
  sadrd.writeConfig(ini({ restart_grace: 0 }));
  await sadrd.restart();
  const timeout = Number(GENERAL.options.restart_grace.default) * 900;
  await waitFor('the sweep, before the default grace is over', async () => !(await routeTo(node, stale)), {
    timeout,
  });
});

effectOf({ shutdown_delay_ms: 65535 }, async (t, lab, config) => {
  const node = await lab.node('a');
  await node.address('lo', '2001:db8::1/128');
  const peer = await addPeer(lab, node, 'b', [NET]);
  const sadrd = await start(node, config);
  const heard = async () => (await peer.table('route')).some(({ refmetric }) => refmetric !== '65535');
  await waitFor('both routes', async () => (await heard()) && routeTo(node, NET));
  sadrd.process.signal('SIGTERM');
  await waitFor('the retraction', async () => !(await heard()));
  t.truthy(await routeTo(node, NET));
  t.true(sadrd.process.running);
});

effectOf({ smoothing_half_life: 3600 }, async (t, lab, config) => {
  const node = await lab.node('a');
  await addPeer(lab, node, 'b', [NET], 'redistribute proto 4 metric 50');
  const sadrd = await start(node, `${config}\ntype = wired`);
  await waitFor('the first route', () => routeTo(node, NET));
  await addPeer(lab, node, 'c', [NET]);
  await waitFor('the better route', async () => /"metric": ?96\b/.test(await sadrd.text('routes', '--json')));
  t.like(await routeTo(node, NET), { dev: 'to-b' });
  await sadrd.reload(ini({ smoothing_half_life: 0 }, 'type = wired'));
  await waitFor('the switch', async () => (await routeTo(node, NET))?.dev === 'to-c');
});

effectOf(
  { max_neighbours: 1, max_routes: 2, max_sources: 1, max_pending_requests: 7, max_send_queue: 8 },
  async (t, lab, config) => {
    const node = await lab.node('a');
    await node.address('lo', '2001:db8::1/128', '2001:db8::2/128');
    for (const name of ['b', 'c'])
      await addPeer(lab, node, name, [NET, '2001:db8:2::/48', '2001:db8:3::/48']);
    const sadrd = await start(node, config);
    const { counts, limits } = await waitFor('three limits to refuse', async () => {
      const status = await sadrd.json<StatusReport>('status');
      const { neighbours, routes, sources } = status.counters.refused;
      return neighbours > 0 && routes > 0 && sources > 0 && status;
    });
    t.like(counts, { neighbours: 1, routes: 2, sources: 1 });
    // These two take a flood to fill, which the router's own tests make.
    t.like(Object.fromEntries(limits.map(({ option, limit }) => [option, limit])), {
      max_pending_requests: 7,
      max_send_queue: 8,
    });
  },
);

/** Sends the line over `count` connections at once, and gives all that comes back. */
function ask(node: Node, target: object, line: string, count = 1): Promise<string> {
  const script = `for (let n = 0; n < ${count}; n++) {
    const socket = require('node:net').connect(${JSON.stringify(target)});
    socket.on('error', () => undefined).pipe(process.stdout, { end: false });
    socket.end(${JSON.stringify(`${line}\n`)});
  }`;
  return node.run([process.execPath, '--eval', script]);
}

effectOf(
  {
    local_port: 33123,
    local_path: 'PATH',
    max_control_clients: 1,
    max_control_request: 300,
    max_control_backlog: 2000,
  },
  async (t, lab, config) => {
    const node = await lab.node('a');
    const path = node.path('local.sock');
    const sadrd = await start(node, config.replace('PATH', path));
    const tcp = { host: '::1', port: 33123 };
    // With room for one client, a request may find the last one not yet gone.
    const answers = (reply: RegExp, target: object, line: string, count?: number) =>
      waitFor(`${reply}`, async () => reply.test(await ask(node, target, line, count)));
    for (const target of [tcp, { path }]) await answers(/^BABEL 1.0\n/, target, 'quit');
    await answers(/max_control_request is 300/, tcp, 'x'.repeat(301));
    await answers(/max_control_clients is 1/, tcp, 'quit', 8);
    const { limits } = await waitFor('the status', () => sadrd.json<StatusReport>('status'));
    t.like(
      limits.find(({ option }) => option === 'max_control_backlog'),
      { limit: 2000 },
    );
  },
);

effectOf(
  { conf_file: 'more', conf_dir: 'more.d', max_config_size: 1024, log_level: 'warn' },
  async (t, lab, config) => {
    const node = await lab.node('a');
    await addPeer(lab, node, 'b', [NET]);
    node.write('more', 'kernel-priority 77');
    node.write('more.d/table.conf', 'export-table 99');
    const sadrd = await start(node, config);
    t.like(await waitFor('the route', () => routeTo(node, NET)), { table: '99', metric: 77 });
    t.notRegex(sadrd.log, /\binfo\b/);
    node.write('more', '#'.repeat(1024));
    await t.throwsAsync(sadrd.reload(), { message: /past max_config_size/ });
    await sadrd.reload(ini({}));
    await sadrd.process.waitForOutput(/\binfo\b/);
  },
);

test("each of babeld's options that has no effect is named in the log, and the daemon runs", async (t) => {
  const names = Object.keys(GENERAL.unsupported);
  const node = await (await Lab.create(t)).node('a');
  const sadrd = await start(node, ini(Object.fromEntries(names.map((name) => [name, 1]))));
  t.is((await sadrd.json<StatusReport>('status')).config.warnings.length, names.length);
  for (const name of names) await sadrd.process.waitForOutput(new RegExp(`'${name}' has no effect: `));
});

test('no option of general is left untested', (t) => {
  t.deepEqual([...tested].sort(), Object.keys(GENERAL.options).sort());
});
