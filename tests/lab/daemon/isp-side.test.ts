import test from 'ava';
import { StandInUbus } from '../homenet/stand-in-ubus.ts';
import { Lab, startSadrd } from '../lib/index.ts';
import { allIsWell, everywhere, hasLearned, interfaceIn, problem, section, status } from './support.ts';

const KEY = section("key 'k'", { type: 'hmac-sha256', value: '00'.repeat(32) });
const [ISP, INNER] = ['2001:db8::15', '2001:db8::1'];

/** The ISP speaks Babel too, so that it would be heard. */
async function routerWithIsp(t) {
  const lab = await Lab.create(t);
  const [router, isp, inner] = await lab.nodes('router', 'isp', 'inner');
  await lab.link(router, isp);
  await lab.link(router, inner);
  await Promise.all([isp.address('lo', `${ISP}/128`), inner.address('lo', `${INNER}/128`)]);
  await Promise.all([isp, inner].map((node) => startSadrd(node, { config: everywhere() })));
  const addDefault = () => router.run('ip -6 route add default via fe80::1 dev to-isp');
  const listeners = () => router.run('ss -Huln');
  return { router, addDefault, listeners };
}

test('a glob skips an uplink; its own name takes it, and warns until it has a key', async (t) => {
  const { router, addDefault, listeners } = await routerWithIsp(t);
  await addDefault();
  const glob = section('interface', { ifname: '*' });
  const daemon = await startSadrd(router, { config: glob + section('uplink', { ifname: '*' }) });
  await hasLearned(router, INNER);
  t.like(await interfaceIn(daemon, 'to-isp', { state: 'skipped' }), { facesIsp: true, neighbours: 0 });
  t.notRegex(await listeners(), /to-isp/);

  const named = glob + section('uplink', { ifname: 'to-isp' });
  await daemon.reload(named + section('interface', { ifname: 'to-isp' }));
  t.is((await problem(daemon, 'keyless-uplink')).subject, 'to-isp');
  t.regex(daemon.log, /warn: Babel is spoken on to-isp with no key/);
  await hasLearned(router, INNER, ISP);

  await daemon.reload(named + KEY + section('interface', { ifname: 'to-isp', key: 'k' }));
  t.false((await status(daemon)).problems.some(({ code }) => code === 'keyless-uplink'));
});

test("with no uplink section, netifd's WAN is skipped before it has a lease", async (t) => {
  const { router, listeners } = await routerWithIsp(t);
  const wan = { interface: 'wan', up: false, proto: 'dhcp', device: 'to-isp' };
  const ubus = new StandInUbus(router.path('ubus'), { interface: [wan] });
  const env = { PATH: `${ubus.folder}:${process.env.PATH}` };
  const daemon = await startSadrd(router, { config: everywhere(), env });
  await hasLearned(router, INNER);
  await allIsWell(daemon);
  t.notRegex(await listeners(), /to-isp/);

  await daemon.reload(section('interface', { ifname: 'wan' }));
  t.is((await problem(daemon, 'keyless-uplink')).subject, 'to-isp');
});

test('a default route alone may be a link of the mesh, so it is used, with a warning', async (t) => {
  const { router, addDefault } = await routerWithIsp(t);
  const daemon = await startSadrd(router, { config: everywhere() });
  await addDefault();
  t.is((await problem(daemon, 'keyless-uplink')).subject, 'to-isp');
  await hasLearned(router, INNER, ISP);
});
