import test from 'ava';
import { Authenticator } from '../../src/babel/packets/authentication.ts';
import type { Datagram } from '../../src/babel/io.ts';
import { TUNNEL, WIRED, type MacKey } from '../../src/babel/settings.ts';
import { isMulticast, toAddress } from '../../src/ip/address.ts';
import { decodePacket } from '../../src/wire/decode.ts';
import { PacketWriter } from '../../src/wire/encode.ts';
import type { Tlv } from '../../src/wire/tlv.ts';
import { simulate, type LinkOptions } from './network.ts';
import { primitivesFrom, seeded } from './random.ts';
import { SETTINGS } from './sim-router.ts';

const HMAC: MacKey = { algorithm: 'hmac-sha256', secret: new Uint8Array(32).fill(1) };
const BLAKE: MacKey = { algorithm: 'blake2s128', secret: new Uint8Array(32).fill(2) };
const ROUTE = '::/0 from 2001:db8:a::/48';

const tlvsOf = ({ bytes, source }: Datagram) => decodePacket(bytes, source)?.tlvs ?? [];

function pair(keys: MacKey[], options: LinkOptions = {}) {
  const { a, b, net } = simulate('a - b', { ...options, settings: { ...WIRED, ...options.settings, keys } });
  const sent: Datagram[] = [];
  net.tap = (_port, datagram) => sent.push(datagram);
  a.announce(ROUTE);
  const from = (router: typeof a) => sent.filter(({ source }) => source === router.ports[0].spec.linkLocal);
  return { a, b, net, link: net.links[0], from };
}

/** Signs with the right key, as a router with the address fe80::99 would. */
function signer() {
  const authenticator = new Authenticator(primitivesFrom(seeded(9)));
  return (destination: Datagram['destination'], ...tlvs: Tlv[]): Datagram => {
    const source = toAddress('fe80::99');
    const writer = new PacketWriter(source);
    for (const tlv of tlvs) writer.add(tlv);
    return {
      ifname: '',
      source,
      destination,
      bytes: authenticator.sign(writer, { source, destination, port: SETTINGS.port }, [HMAC]),
    };
  };
}

for (const key of [HMAC, BLAKE]) {
  for (const [mode, settings] of Object.entries({
    multicast: WIRED,
    'unicast with timestamps': { ...TUNNEL, unicast: true },
  })) {
    test(`routes cross a link with ${key.algorithm} in ${mode}, without waiting for a timer`, (t) => {
      const { b, net } = pair([key], { settings });
      t.true(net.timeUntil(() => b.selected(ROUTE)) < 500);
      t.true(b.core?.neighbours()[0].authenticated);
    });
  }
}

test('a wrong key or no key makes no neighbour, and is named', (t) => {
  for (const [keys, reason] of [
    [[BLAKE], 'wrong-key'],
    [[], 'no-mac'],
  ] as const) {
    const { a, b, net, link } = pair([HMAC]);
    link.configure({ keys }, a);
    net.run(20_000);
    t.like(b.core?.summary(), { neighbours: 0, routes: 0 });
    t.like(b.core?.rejectedSenders(net.clock.now), [{ reason, address: a.ports[0].spec.linkLocal }]);
    t.is(
      a.core?.neighbours().some(({ unexpectedMac }) => unexpectedMac),
      reason === 'no-mac',
    );
    a.powerOff();
    net.run(31_000);
    t.deepEqual(b.core?.rejectedSenders(net.clock.now), []);
  }
});

test('replayed packets change no route, before or after a restart, and draw few challenges', (t) => {
  const { a, b, net, from } = pair([HMAC]);
  net.run(20_000);
  const recording = from(a);
  a.withdraw(ROUTE);
  net.run(1000);
  for (const datagram of recording) b.receive(b.ports[0], datagram);
  t.falsy(b.selected(ROUTE));
  t.true((b.core?.summary().counters.dropped.replay ?? 0) >= recording.length);

  a.powerOff();
  b.powerOff();
  b.start();
  const before = from(b).length;
  for (let round = 0; round < 300; round++) {
    b.receive(b.ports[0], recording[round % recording.length]);
    net.run(10);
  }
  t.like(b.core?.summary(), { neighbours: 0, routes: 0 });
  const count = (type: string) =>
    from(b)
      .slice(before)
      .flatMap(tlvsOf)
      .filter((tlv) => tlv.type === type).length;
  t.true(count('challenge-request') >= 9 && count('challenge-request') <= 10);
  t.true(count('challenge-reply') >= 1 && count('challenge-reply') <= 10);
});

test('a packet altered in any bit of its body or addresses is dropped', (t) => {
  const { a, b, net, from } = pair([HMAC]);
  net.run(1000);
  const [datagram] = from(a).slice(-1);
  const bodyLength = datagram.bytes.length - 34;
  for (let bit = 32; bit < 8 * bodyLength; bit++) {
    b.receive(b.ports[0], {
      ...datagram,
      bytes: datagram.bytes.map((octet, at) => (at === bit >> 3 ? octet ^ (1 << (bit & 7)) : octet)),
    });
  }
  b.receive(b.ports[0], { ...datagram, source: toAddress('fe80::77') });
  b.receive(b.ports[0], { ...datagram, destination: toAddress('fe80::77') });
  t.is(b.core?.summary().counters.dropped['wrong-key'], 8 * bodyLength - 32 + 2);
});

test('a challenge sent to the group gets no reply, and a late or wrong reply is no use', (t) => {
  const { b, net, from } = pair([HMAC]);
  const sign = signer();
  const [port] = b.ports;
  const toStranger = () =>
    from(b)
      .filter(({ destination }) => destination === toAddress('fe80::99'))
      .flatMap(tlvsOf);
  const challenge = () => {
    b.receive(port, sign(SETTINGS.group, { type: 'challenge-request', nonce: Uint8Array.of(1) }));
    return toStranger().findLast((tlv) => tlv.type === 'challenge-request') as Tlv & { nonce: Uint8Array };
  };
  const accepts = (nonce: Uint8Array) => {
    b.receive(port, sign(port.spec.linkLocal, { type: 'challenge-reply', nonce }));
    return b.core?.neighbours().some(({ address }) => address === toAddress('fe80::99'));
  };
  const stale = challenge().nonce;
  t.false(accepts(stale.slice(1)));
  net.run(30_001);
  t.false(accepts(stale));
  t.true(accepts(challenge().nonce));
  t.false(toStranger().some(({ type }) => type === 'challenge-reply'));
});

test('keys are introduced, rotated and removed with no route lost', (t) => {
  const { a, b, net, link } = pair([]);
  net.run(5000);
  const steps = [
    { keys: [HMAC], acceptBadSignatures: true },
    { acceptBadSignatures: false },
    { keys: [HMAC, BLAKE] },
    { keys: [BLAKE] },
    { acceptBadSignatures: true },
    { keys: [] },
  ];
  for (const step of steps) {
    for (const router of [a, b]) {
      link.configure(step, router);
      t.false(net.clock.run(70_000, () => b.selected(ROUTE)?.metric !== 96));
    }
  }
});

test('reordering costs no packet once the challenge is over', (t) => {
  const { b, net, link, from, a } = pair([HMAC], {
    settings: { ...WIRED, helloInterval: 100, probeInterval: 100 },
  });
  net.run(1000);
  link.jitter = 90;
  net.run(60_000);
  t.true(from(a).some(({ destination }) => !isMulticast(destination)));
  t.is(b.core?.summary().counters.dropped.replay, 0);
  t.truthy(b.selected(ROUTE));
});
