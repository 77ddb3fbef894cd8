import test from 'ava';
import { isDeepStrictEqual } from 'node:util';
import { Lab, startBabeld, startSadrd, waitFor } from './lib/index.ts';

const CONFIG = `
[interface]
ifname = to-peer
hello_interval = 0.25
update_interval = 600

[filter]
type = redistribute
action = if wan ip ::/0 eq 0 proto static src-eq 0 src-prefix 2001:db8:a::/48

[filter]
type = redistribute
action = if wan proto static metric 5

[filter]
type = redistribute
action = proto static metric 9
`;

for (const kernel of ['netlink', 'ip'] as const) {
  test(`${kernel}: announcements follow the kernel's routes and addresses`, async (t) => {
    const lab = await Lab.create(t);
    const [edge, peer, isp] = await lab.nodes('edge', 'peer', 'isp');
    await lab.link(edge, peer);
    await lab.link(edge, isp, { names: ['wan', 'customer'] });
    const learned = '2001:db8:1::/48';
    await peer.ip(`route add unreachable ${learned} proto static`);
    const babeld = await startBabeld(
      peer,
      'interface to-edge type wired hello-interval 0.25\nredistribute proto 4',
    );
    await startSadrd(edge, { config: CONFIG, format: 'ini', kernel });

    async function after(command: string, ...expected: string[]): Promise<void> {
      await edge.ip(command);
      await waitFor(`[${expected}] after '${command}'`, async () => {
        const routes = (await babeld.table('route')).filter(({ refmetric }) => refmetric !== '65535');
        const heard = routes.map(({ prefix, from, refmetric }) => `${prefix} ${from} ${refmetric}`);
        return isDeepStrictEqual(heard.sort(), expected.sort());
      });
    }
    const isLearned = async () =>
      (await edge.routes(6, 'proto babel')).some(({ dst, type }) => dst === learned && !type);

    await after('route add ::/0 via fe80::1 dev wan proto static', '::/0 2001:db8:a::/48 0');
    await after('route replace ::/0 via fe80::1 dev to-peer proto static', '::/0 ::/0 9');
    await after('route replace unreachable ::/0 proto static');
    await after(
      'route add ::/0 from 2001:db8:b::/48 via fe80::1 dev wan proto static',
      '::/0 2001:db8:b::/48 5',
    );
    await after('route del ::/0 from 2001:db8:b::/48');

    await waitFor('the learned route', isLearned);
    await after(`route add ${learned} dev wan proto static`, `${learned} ::/0 5`);
    await waitFor('the learned route to give way', async () => !(await isLearned()));
    await after(`route del ${learned} proto static`);
    await waitFor('the learned route to come back', isLearned);

    // The kernel says nothing when it drops an IPv4 route with its device or address.
    const host = '192.0.2.2/32 0.0.0.0/0 0';
    const addDefault = () =>
      after('route add 0.0.0.0/0 via 192.0.2.1 proto static', host, '0.0.0.0/0 0.0.0.0/0 5');
    await after('address add 192.0.2.2/24 dev wan', host);
    await addDefault();
    await after('link set wan down', host);
    await after('link set wan up', host);
    await addDefault();
    await after('address del 192.0.2.2/24 dev wan');
    t.true(await isLearned());
  });
}
