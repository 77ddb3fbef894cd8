import test from 'ava';
import { ALLOW_ALL } from '../../../src/babel/settings.ts';
import { toAddress } from '../../../src/ip/address.ts';
import { toRouteKey } from '../../../src/ip/route-key.ts';
import { compilePolicy } from '../../../src/policy/route-policy.ts';
import type { RouterId } from '../../../src/wire/router-id.ts';
import { fromBabeld } from '../config/support.ts';

const DENY = 65535;
const ID = '01:02:03:04:05:06:07:08' as RouterId;
const OTHER_ID = '09:02:03:04:05:06:07:08' as RouterId;
const NEIGHBOUR = toAddress('fe80::1');
const KEY = toRouteKey('2001:db8:1::/48');

const netifd = (name: string) => (name === 'lan' ? 'br-lan' : undefined);
const policyOf = (...lines: string[]) => compilePolicy(fromBabeld(...lines).filters, netifd);

const ROUTES = {
  default6: '::/0',
  net6: '2001:db8:1::/48',
  subnet6: '2001:db8:1:1::/64',
  sourced6: '::/0 from 2001:db8:a::/48',
  narrow6: '2001:db8:1::/48 from 2001:db8:a:1::/64',
  default4: '0.0.0.0/0',
  net4: '192.0.2.0/24',
  host4: '192.0.2.1/32',
  sourced4: '192.0.2.0/24 from 198.51.100.0/24',
};

const SELECTED = {
  '': 'default6 net6 subnet6 sourced6 narrow6 default4 net4 host4 sourced4',
  'ip ::/0': 'default6 net6 subnet6 sourced6 narrow6',
  'ip ::/0 eq 0': 'default6 sourced6',
  'ip 2001:db8:1::/48': 'net6 subnet6 narrow6',
  'ip 2001:db8:1::/56': 'subnet6',
  'ip 192.0.2.1': 'host4',
  'ip 0.0.0.0/0 eq 24': 'net4 sourced4',
  'ip 0.0.0.0/0 le 24': 'default4 net4 sourced4',
  'ip 0.0.0.0/0 ge 25': 'host4',
  'eq 0': 'default6 sourced6',
  'le 48': 'default6 net6 sourced6 narrow6',
  'ge 24': 'net6 subnet6 narrow6',
  'ge 1 le 63': 'net6 narrow6',
  'ge 0 le 128': 'default6 net6 subnet6 sourced6 narrow6 default4 net4 host4 sourced4',
  'src-ip ::/0': 'default6 net6 subnet6 sourced6 narrow6',
  'src-ip 2001:db8:a::/48': 'sourced6 narrow6',
  'src-ip 2001:db8:a::/56': 'narrow6',
  'src-ip 198.51.100.0/24': 'sourced4',
  'src-ip 0.0.0.0/0 src-eq 0': 'default4 net4 host4',
  'src-eq 0': 'default6 net6 subnet6',
  'src-le 48': 'default6 net6 subnet6 sourced6',
  'src-ge 1': 'sourced6 narrow6',
  'ip 2001:db8::/32 src-ge 1': 'narrow6',
  'proto 4': '',
  local: '',
};

for (const [selectors, expected] of Object.entries(SELECTED)) {
  test(`'${selectors}' selects the same routes in each chain`, (t) => {
    const policy = policyOf(...['in', 'out', 'install'].map((chain) => `${chain} ${selectors} deny`));
    const denied = (isDenied: (key: typeof KEY) => boolean) =>
      Object.entries(ROUTES)
        .flatMap(([name, route]) => (isDenied(toRouteKey(route)) ? [name] : []))
        .join(' ');
    t.is(
      denied((key) => policy.input(key, ID, 'a', NEIGHBOUR) === DENY),
      expected,
    );
    t.is(
      denied((key) => policy.output(key, ID, 'a') === DENY),
      expected,
    );
    t.is(
      denied((key) => policy.install(key, ID, 'a') === undefined),
      expected,
    );
  });
}

test('RFC 9079 §9: no source takes a route round a rule for its destination', (t) => {
  const policy = policyOf('in ip 2001:db8::1 deny', 'in ip 192.0.2.1 deny');
  for (const source of ['::/1', '8000::/1', '2001:db8:a::1/128']) {
    t.is(policy.input(toRouteKey(`2001:db8::1/128 from ${source}`), ID, 'a', NEIGHBOUR), DENY);
  }
  t.is(policy.input(toRouteKey('192.0.2.1/32 from 128.0.0.0/1'), ID, 'a', NEIGHBOUR), DENY);
});

test('neigh selects by sender, in the in chain only', (t) => {
  const policy = policyOf('in neigh fe80::1 deny', 'out neigh fe80::1 deny');
  t.is(policy.input(KEY, ID, 'a', NEIGHBOUR), DENY);
  t.is(policy.input(KEY, ID, 'a', toAddress('fe80::2')), 0);
  t.is(policy.output(KEY, ID, 'a'), 0);
});

test('id selects by originator, and not a retraction, which has none', (t) => {
  const policy = policyOf(`in id ${ID} deny`, `out id ${ID} deny`, `install id ${ID} deny`);
  const verdicts = (id: RouterId) => [
    policy.input(KEY, id, 'a', NEIGHBOUR),
    policy.output(KEY, id, 'a'),
    policy.install(KEY, id, 'a'),
  ];
  t.deepEqual(verdicts(ID), [DENY, DENY, undefined]);
  t.deepEqual(verdicts(OTHER_ID), [0, 0, {}]);
  t.is(policy.output(KEY, undefined, 'a'), 0);
});

test("if selects by device, netifd's name or glob", (t) => {
  const policy = policyOf(
    'out if eth0 metric 1',
    'out if lan metric 2',
    'out if wg* metric 3',
    'in if eth0 deny',
    'install if eth0 deny',
  );
  t.deepEqual(
    ['eth0', 'eth01', 'br-lan', 'wg7'].map((device) => policy.output(KEY, ID, device)),
    [1, 0, 2, 3],
  );
  t.deepEqual(
    ['eth0', 'eth1'].map((device) => policy.input(KEY, ID, device, NEIGHBOUR)),
    [DENY, 0],
  );
  t.deepEqual(
    ['eth0', 'eth1'].map((device) => policy.install(KEY, ID, device)),
    [undefined, {}],
  );
});

test('the first rule that matches wins, and no action means allow', (t) => {
  const policy = policyOf('in eq 64', 'in eq 56 allow', 'in ip 2001:db8::/32 metric 7', 'in deny');
  const added = ['2001:db8::/64', '2001:db8::/56', '2001:db8::/48', '::/0'].map((route) =>
    policy.input(toRouteKey(route), ID, 'a', NEIGHBOUR),
  );
  t.deepEqual(added, [0, 0, 7, DENY]);
  t.is(policy.output(KEY, ID, 'a'), 0);
});

test('table and pref-src are handed to the kernel, and pref-src fixes the family', (t) => {
  const policy = policyOf('install table 9 pref-src 192.0.2.1', 'install table 70000');
  t.like(policy.install(toRouteKey('198.51.100.0/24'), ID, 'a'), {
    table: 9,
    prefSrc: toAddress('192.0.2.1'),
  });
  t.like(policy.install(KEY, ID, 'a'), { table: 70000, prefSrc: undefined });
  t.is(policy.install(KEY, ID, 'a'), policy.install(KEY, OTHER_ID, 'b'));
});

test('a policy is new only when it does something new', (t) => {
  t.is(policyOf('redistribute deny'), ALLOW_ALL);
  const first = policyOf('in if lan deny');
  t.is(compilePolicy(fromBabeld('in if br-lan deny', 'redistribute deny').filters, netifd, first), first);
  t.not(
    compilePolicy(fromBabeld('in if lan deny').filters, () => 'eth1', first),
    first,
  );
  t.not(compilePolicy(fromBabeld('in if lan metric 1').filters, netifd, first), first);
});
