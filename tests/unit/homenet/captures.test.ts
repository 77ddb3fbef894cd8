import test from 'ava';
import { readdirSync } from 'node:fs';
import { simulateHome } from './sim-home.ts';

const V4 = '0.0.0.0/0';
const from = (prefix: string) => `::/0 from 2001:db8:${prefix}`;
const lan = (subnet: string) => `2001:db8:${subnet}::/64`;
const BASIC = [V4, from('a:100::/56'), lan('a:100')];
const RENUMBERED = [V4, from('a:200::/56'), lan('a:200')];

/** Beside the LAN's IPv4 and ULA prefixes, which are always there. */
const EXPECTED: Record<string, { announced: string[]; routes?: string[]; problems?: string[] }> = {
  '00-end-to-end': { announced: BASIC },
  '01-pending-no-lease': { announced: [] },
  '02-basic-56': { announced: BASIC },
  '03-two-prefixes-one-uplink': { announced: [...BASIC, from('a:200::/56'), lan('a:200')] },
  '05-renumber-old-gone': { announced: RENUMBERED },
  '06-prefix-but-no-default-route': { announced: [V4, lan('a:200')], problems: ['uplink-no-route'] },
  '07a-infinite-lifetime': { announced: RENUMBERED },
  '07b-huge-lifetime': { announced: RENUMBERED },
  '08-uplink-carrier-lost': { announced: [] },
  '09-uplink-ifdown': { announced: [] },
  '10-sourcefilter-0': {
    announced: BASIC,
    routes: [
      '::/0 from 2000::/3 unreachable',
      `${from('a:100::/56')} dev eth1`,
      `${from('a::378/128')} dev eth1`,
    ],
  },
  '11-two-uplinks': {
    announced: [...BASIC, from('b::/48'), lan('b')],
    routes: [`${V4} from 198.51.100.10/32 dev eth1`, `${V4} from 198.51.100.140/32 dev eth2`],
  },
  '12-pppoe-dynamic-wan_6': { announced: BASIC },
  '13-pppoe-down': { announced: [] },
  '14-slaac-64-no-delegation': { announced: [V4] },
  '15-delegated-64': { announced: [V4, from('a:100::/64'), lan('a:100')] },
  '17-ip4table-ip6table': { announced: BASIC, routes: [`${V4} dev eth1`, `${from('a:100::/56')} dev eth1`] },
  '18-defaultroute-0-delegate-0': { announced: [], problems: ['uplink-no-route'] },
  '21-foreign-prefix-shell-proto': { announced: [lan('c:f0')] },
  '22-device-ipv6-1': { announced: BASIC },
};

const stock = (capture: string, ...sections: string[]) =>
  simulateHome('r')
    .r.capture(capture)
    .configure(...sections);
const everything = (announced: string[]) => [...announced, '192.0.2.0/24', 'fd00:db8:1::/64'].sort();

for (const name of readdirSync(new URL('../../fixtures/netifd', import.meta.url))) {
  test(`a stock router in state ${name}`, (t) => {
    const { announced, routes = [], problems = [] } = EXPECTED[name];
    const router = stock(name, 'uplink ifname=*', 'lan ifname=lan');
    t.deepEqual(router.announced(), everything(announced));
    t.deepEqual(router.steering(), routes);
    t.deepEqual(router.problems(), problems);
    t.deepEqual(router.writes, []);
    t.deepEqual(router.plan.probes, []);

    const names = name.startsWith('11') ? ['wan', 'wanb'] : ['wan'];
    const named = stock(name, ...names.map((ifname) => `uplink ifname=${ifname}`), 'lan ifname=br-lan');
    t.deepEqual(named.announced(), everything(announced));
  });
}

test('one router passes through every state, and each time equals a fresh start', (t) => {
  const router = stock('01-pending-no-lease', 'uplink ifname=*', 'lan ifname=lan');
  for (const [name, { announced }] of Object.entries(EXPECTED)) {
    router.capture(name).run(100);
    t.deepEqual(router.announced(), everything(announced), name);
  }
});

test('an uplink covers the interfaces on its device, whichever of their names it is given', (t) => {
  for (const ifname of ['wan', 'wan_6', 'pppoe-wan', 'eth1', 'wa?', 'pppoe-*']) {
    const router = stock('12-pppoe-dynamic-wan_6', `uplink ifname=${ifname}`);
    t.deepEqual(router.defaults(), [V4, from('a:100::/56')], ifname);
  }
  const { uplinks } = stock('11-two-uplinks', 'uplink ifname=*').report();
  t.deepEqual(
    uplinks.map(({ name, interfaces }) => [name, interfaces]),
    [
      ['wan', ['wan', 'wan6']],
      ['wanb', ['wanb', 'wanb6']],
    ],
  );
});

test('a named uplink keeps its own options beside `*`, in either order', (t) => {
  const sections = ['uplink ifname=* metric=5', 'uplink ifname=wanb metric=70'];
  for (const order of [sections, sections.toReversed()]) {
    t.deepEqual(stock('11-two-uplinks', ...order).defaults(), [
      `${V4} metric 5`,
      `${from('a:100::/56')} metric 5`,
      `${from('b::/48')} metric 70`,
    ]);
  }
});

test('sections for wan and wan6 take a family each, and a third for the device is named as a repeat', (t) => {
  const router = stock(
    '02-basic-56',
    'uplink ifname=wan +track_ip=192.0.2.254',
    'uplink ifname=wan6 metric=7',
    'uplink ifname=eth1',
  );
  t.deepEqual(router.defaults(), [V4, `${from('a:100::/56')} metric 7`]);
  t.deepEqual(router.problems(), ['uplink-repeated']);
  router.silent.add('wan IPv4');
  router.run(5000);
  t.deepEqual(router.defaults(), [`${from('a:100::/56')} metric 7`]);
});

test('the report gives prefixes, gateway and reasons', (t) => {
  const router = stock(
    '06-prefix-but-no-default-route',
    'uplink ifname=wan',
    'lan ifname=lan',
    'lan ifname=guest',
  );
  router.run(7000);
  t.like(router.report(), {
    uplinks: [
      {
        ipv4: {
          state: 'announced',
          health: 'unprobed',
          device: 'eth1',
          gateway: '198.51.100.1',
          changedAgo: 7,
        },
        ipv6: {
          state: 'absent',
          reason: 'no usable default route for 2001:db8:a:200::/56',
          prefixes: [{ prefix: '2001:db8:a:200::/56', origin: 'netifd', announced: false, validFor: 7193 }],
        },
      },
    ],
    ipv4Default: { uplink: 'wan', nextHop: '198.51.100.1' },
    lans: [
      { name: 'lan', device: 'br-lan' },
      { name: 'guest', prefixes: [] },
    ],
  });
  t.deepEqual(router.problems(), ['uplink-no-route', 'lan-missing']);
  const reason = (capture: string) => stock(capture, 'uplink ifname=wan').report().uplinks[0].ipv6.reason;
  t.is(reason('08-uplink-carrier-lost'), 'eth1 has no carrier');
  t.is(reason('01-pending-no-lease'), 'netifd has not brought it up');
  t.regex(reason('14-slaac-64-no-delegation'), /no prefix was delegated/);
  t.regex(reason('17-ip4table-ip6table'), /copied from table 100/);
});

test('an empty WAN port is a problem only if it was named or has worked', (t) => {
  t.deepEqual(stock('08-uplink-carrier-lost', 'uplink ifname=wan').problems(), ['uplink-down']);
  t.deepEqual(stock('08-uplink-carrier-lost', 'uplink ifname=wna').problems(), ['uplink-missing']);
  const router = stock('02-basic-56', 'uplink ifname=*');
  router.capture('08-uplink-carrier-lost').run(0);
  t.deepEqual(router.problems(), ['uplink-down']);
});
