import test from 'ava';
import { configFromInterfaces } from '../../../../src/config/load.ts';
import { missingNames, planInterfaces } from '../../../../src/daemon/links/interface-plan.ts';
import type { KernelLink } from '../../../../src/fib/kernel-state.ts';
import { formatAddress, toAddress } from '../../../../src/ip/address.ts';

const LINK = {
  ifindex: 2,
  name: 'eth0',
  up: true,
  carrier: true,
  loopback: false,
  pointToPoint: false,
  mtu: 1500,
};
const deviceOf = (name: string) => (name === 'lan' ? 'eth0' : undefined);

/** An address that ends in `?` is tentative. */
function plan(names: string[], link: Partial<KernelLink>, addresses = ['fe80::1'], inUse?: string) {
  const { config } = configFromInterfaces(names);
  if (!config) throw new Error('bad names');
  const surroundings = {
    links: () => [{ ...LINK, ...link }],
    addresses: () =>
      addresses.map((text) => ({
        ...{ ifindex: 2, length: 64, noPrefixRoute: false, preferred: Infinity, valid: Infinity },
        address: toAddress(text.replace('?', '')),
        tentative: text.endsWith('?'),
      })),
    isps: new Map(),
    linkType: () => 'wired' as const,
    deviceOf,
  };
  const plans = planInterfaces(config, surroundings, () =>
    inUse === undefined ? undefined : toAddress(inUse),
  );
  return [
    ...plans.map(({ obstacle, linkLocal }) => (obstacle ? obstacle.state : formatAddress(linkLocal))),
    ...missingNames(config, plans, deviceOf).map((name) => `missing ${name}`),
  ];
}

test("a device is chosen by its name, netifd's name or a glob, and only once", (t) => {
  for (const names of [['eth0'], ['lan'], ['eth*'], ['lan', 'eth0', 'e*']])
    t.deepEqual(plan(names, {}), ['fe80::1']);
  t.deepEqual(plan(['eth1', 'wg*'], {}), ['missing eth1', 'missing wg*']);
});

test('each obstacle is told apart', (t) => {
  t.deepEqual(plan(['eth0'], { up: false, carrier: false }), ['down']);
  t.deepEqual(plan(['eth0'], { carrier: false }), ['no-carrier']);
  t.deepEqual(plan(['eth0'], {}, ['2001:db8::1', '192.0.2.1']), ['no-address']);
  t.deepEqual(plan(['eth0'], {}, ['fe80::1?']), ['tentative']);
});

test('a glob passes over loopback and bridge ports; by name they are a fault', (t) => {
  for (const link of [{ loopback: true }, { master: 9 }]) {
    t.deepEqual(plan(['*'], link), ['missing *']);
    t.deepEqual(plan(['eth0'], link), ['failed']);
  }
});

test('the link-local address in use is kept while it lasts', (t) => {
  t.deepEqual(plan(['eth0'], {}, ['fe80::9', 'fe80::2', 'fe80::1?']), ['fe80::2']);
  t.deepEqual(plan(['eth0'], {}, ['fe80::9', 'fe80::2'], 'fe80::9'), ['fe80::9']);
  t.deepEqual(plan(['eth0'], {}, ['fe80::2'], 'fe80::9'), ['fe80::2']);
});
