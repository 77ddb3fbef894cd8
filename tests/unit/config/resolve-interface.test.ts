import test from 'ava';
import { TUNNEL, WIRED, WIRELESS } from '../../../src/babel/settings.ts';
import { matchesDevice } from '../../../src/config/interface-name.ts';
import { resolveInterface } from '../../../src/config/resolve-interface.ts';
import { fromBabeld, valid } from './support.ts';

const netifd = (name: string) => (name === 'lan' ? 'br-lan' : undefined);
const settings = (device: string, ...lines: string[]) =>
  resolveInterface(fromBabeld(...lines), device, 'wired', netifd)?.settings;

test('the detected link type sets the defaults, and an unknown one counts as wireless', (t) => {
  const expected = { wired: WIRED, wireless: WIRELESS, tunnel: TUNNEL, unknown: WIRELESS } as const;
  for (const [detected, defaults] of Object.entries(expected)) {
    const resolved = resolveInterface(
      fromBabeld('interface a'),
      'a',
      detected as keyof typeof expected,
      netifd,
    );
    t.deepEqual(resolved?.settings, defaults);
  }
});

const EFFECTS = {
  'type tunnel': TUNNEL,
  'wired false': WIRELESS,
  'rxcost 7': { rxcost: 7 },
  'hello-interval 0.25': { helloInterval: 250, updateInterval: 1000 },
  'hello-interval 600': { helloInterval: 600_000, updateInterval: 655_350 },
  'update-interval 9': { updateInterval: 9000 },
  'probe-interval 0': { probeInterval: 0 },
  'unicast-hello-interval 2': { unicastHelloInterval: 2000 },
  'link-quality true': { linkQuality: true },
  'split-horizon false': { splitHorizon: false },
  'unicast true': { unicast: true },
  'v4-via-v6 false': { v4ViaV6: false },
  'rfc6126-compatible true': { rfc6126Compatible: true },
  'enable-timestamps true': { timestamps: true },
  'max-rtt-penalty 5': { maxRttPenalty: 5 },
  'rtt-min 20': { rttMin: 20 },
  'rtt-min 200': { rttMin: 200, rttMax: 210 },
  'rtt-max 50': { rttMax: 50 },
  'rtt-decay 9': { rttDecay: 9 },
  'accept-bad-signatures true': { acceptBadSignatures: true },
};
for (const [option, effect] of Object.entries(EFFECTS)) {
  test(`${option} changes that and nothing else`, (t) => {
    t.deepEqual(settings('a', `interface a ${option}`), { ...WIRED, ...effect });
  });
}

test('keys are looked up by name, in the order listed', (t) => {
  const text =
    '[interface]\nifname=a\nkey=new old\n[key old]\nvalue=01\n[key new]\ntype=blake2s128\nvalue=02';
  t.deepEqual(resolveInterface(valid(text, 'f.ini'), 'a', 'wired', netifd)?.settings.keys, [
    { algorithm: 'blake2s128', secret: Uint8Array.of(2) },
    { algorithm: 'hmac-sha256', secret: Uint8Array.of(1) },
  ]);
});

test('a name beats a glob, which beats the defaults, wherever each stands', (t) => {
  const lines = [
    'interface wg0 rxcost 1',
    'interface wg* rxcost 2 rtt-decay 2',
    'default rxcost 3 rtt-decay 3 rtt-min 3',
  ];
  t.like(settings('wg0', ...lines), { rxcost: 1, rttDecay: 2, rttMin: 3 });
  t.like(settings('wg1', ...lines), { rxcost: 2, rttDecay: 2, rttMin: 3 });
  t.is(settings('eth0', ...lines), undefined);
});

test('as in babeld, a later line adds to an earlier one, and auto overrides nothing', (t) => {
  const lines = ['default type tunnel', 'interface a rxcost 1 rtt-min 1', 'interface a rxcost 2 type auto'];
  t.deepEqual(settings('a', ...lines), { ...TUNNEL, rxcost: 2, rttMin: 1 });
});

test("netifd's name stands for its device", (t) => {
  t.is(resolveInterface(fromBabeld('interface lan'), 'br-lan', 'wired', netifd)?.ifname, 'lan');
  t.is(settings('lan', 'interface lan'), undefined);
});

test("globs are the shell's", (t) => {
  const matching = (glob: string) =>
    ['wg', 'wg0', 'wg10', 'eth0.2', 'eth012'].filter((name) => matchesDevice(glob, name, netifd));
  t.deepEqual(matching('wg*'), ['wg', 'wg0', 'wg10']);
  t.deepEqual(matching('wg?'), ['wg0']);
  t.deepEqual(matching('*0'), ['wg0', 'wg10']);
  t.deepEqual(matching('eth0.*'), ['eth0.2']);
  t.deepEqual(matching('wg[1-9]*'), ['wg10']);
  t.deepEqual(matching('[!w]*1?'), ['eth012']);
  t.deepEqual(matching(`${'*'.repeat(60)}x`), []);
});
