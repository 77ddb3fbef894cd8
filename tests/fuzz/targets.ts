import fc from 'fast-check';
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { DEFAULT_LIMITS } from '../../src/babel/settings.ts';
import { loadConfig } from '../../src/config/load.ts';
import { parseRequest } from '../../src/daemon/control/request.ts';
import { decodeDescription, encodeDescription } from '../../src/homenet/routers/codec.ts';
import { toAddress } from '../../src/ip/address.ts';
import { printable } from '../../src/log/text.ts';
import { decodePacket } from '../../src/wire/decode.ts';
import { MAX_DESCRIPTION } from '../../src/wire/description-tlv.ts';
import { PacketWriter } from '../../src/wire/encode.ts';
import { seeded, type Random } from '../sim/random.ts';
import { Rig } from '../unit/babel/rig.ts';
import { ATTIC } from '../unit/homenet/routers/samples.ts';
import { anyTlv } from '../unit/wire/arbitraries.ts';
import { mutate } from './mutate.ts';

export interface Target {
  samples: Uint8Array[];
  /** Throws on any fault. Says whether the input was accepted, to show that the mutations reach both ways. */
  feed(input: Uint8Array): boolean;
  /** Throws if anything is left behind. */
  finish?(): void;
}

const SENDER = toAddress('fe80::1');
const LIMITS = { ...DEFAULT_LIMITS, neighbours: 8, routes: 300, sources: 300, pendingRequests: 50 };
const KEY = { algorithm: 'hmac-sha256', secret: new Uint8Array(32) } as const;
/** A route lives for up to 3.5 times the longest interval, and is flushed as long after. */
const LONGEST_TIMER = 2 * 3.5 * 655_350;

function encode(tlvs: Parameters<PacketWriter['add']>[0][]) {
  const writer = new PacketWriter(SENDER);
  for (const tlv of tlvs) writer.add(tlv);
  return writer.finish();
}

/** Damaged packets into a whole router, which must go on serving a good neighbour and end as it began. */
function packets(rng: Random): Target {
  const rig = new Rig({ timestamps: true, maxRttPenalty: 96 }, { limits: LIMITS });
  const [good, bad] = [rig.peer(), rig.peer()];
  rig.setInterface('signed', { keys: [KEY] });
  const route = '2001:db8:600d::/48';
  return {
    samples: fc
      .sample(fc.array(anyTlv, { minLength: 1, maxLength: 8 }), { seed: rng.below(1e9), numRuns: 300 })
      .map(encode),
    feed(bytes) {
      // Most edits would otherwise stop at the header's length.
      if (bytes.length >= 4 && rng.random() < 0.8) bytes.set([(bytes.length - 4) >> 8, bytes.length - 4], 2);
      const decoded = decodePacket(bytes, SENDER);
      if (decoded) assert.deepEqual(decodePacket(encode([...decoded.tlvs]), SENDER)?.tlvs, decoded.tlvs);
      good.update(0, { route });
      const source = rng.random() < 0.9 ? bad.address : toAddress(`fe80::1:${rng.below(100)}`);
      rig.receive({ ifname: rng.random() < 0.9 ? bad.ifname : 'signed', source, bytes });
      rig.run(rng.below(50));
      const summary = rig.router.summary();
      for (const limit of ['neighbours', 'routes', 'sources', 'pendingRequests'] as const)
        assert.ok(summary[limit] <= LIMITS[limit], limit);
      assert.equal(rig.fib.get(route), good.name);
      for (const sent of rig.packets) assert.equal(decodePacket(sent.bytes, sent.source)?.ignored, 0);
      rig.forget();
      rig.events.length = 0;
      return decoded !== undefined;
    },
    finish() {
      good.speaking = bad.speaking = false;
      rig.run(16 * 655_350 + LONGEST_TIMER);
      const { neighbours, routes, sources, pendingRequests } = rig.router.summary();
      assert.deepEqual([neighbours, routes, sources, pendingRequests, rig.fib.size], [0, 0, 0, 0, 0]);
    },
  };
}

/** Whatever is accepted holds only printable text, and can be stored and read again. */
function descriptions(): Target {
  return {
    samples: [encodeDescription(ATTIC, 0)],
    feed(bytes) {
      const decoded = decodeDescription(bytes, 0);
      if (!decoded) return false;
      const { name, uplinks } = decoded;
      const texts = uplinks.flatMap((each) => [each.name, each.label, each.ipv4.reason, each.ipv6.reason]);
      for (const text of [name, ...texts]) assert.equal(text && printable(text), text);
      const stored = encodeDescription(decoded, 0);
      assert.ok(stored.length <= MAX_DESCRIPTION && decodeDescription(stored, 0));
      return true;
    },
  };
}

const UCI = `config general
	option ipv6_subtrees 'auto'
	option router_id '02:00:00:00:00:00:00:01'
config interface
	option ifname "wg*" # tunnels
	option hello_interval 0.5
	list key 'home'
config key 'home'
	option type 'hmac-sha256'
	option value '${'5a'.repeat(32)}'
config uplink
	option ifname 'wan'
	list track_ip '2001:db8:ffff::1'
	list prefix '2001:db8:a::/48'
config lan
	option ifname 'lan'
	option subnet '2a'
config filter
	option type 'redistribute'
	option ip '::/0'
	option eq '0'
	option action 'src-prefix 2001:db8:b::/48 metric 7'
`;

const INI = UCI.replace(
  /^config (\w+) ?'?(\w*)'?/gm,
  (_, type, name) => `[${`${type} ${name}`.trim()}]`,
).replace(/^\t\w+ (\w+) /gm, '$1 = ');

function configuration(file: string, samples: Uint8Array[]): Target {
  const noFiles = { read: () => undefined, list: () => [] };
  return {
    samples,
    feed(bytes) {
      const { config, errors } = loadConfig(file, bytes, noFiles);
      assert.equal(config === undefined, errors.length > 0);
      for (const { message } of errors) assert.match(message, /^[^\n]+$/);
      return config !== undefined;
    },
  };
}

function uciSamples() {
  const cases = JSON.parse(readFileSync(new URL('../fixtures/uci/corpus.json', import.meta.url), 'utf8'));
  const corpus = Object.values<{ input: string }>(cases).map(({ input }) => Buffer.from(input));
  return [...corpus.filter(({ length }) => length < 500), ...corpus.map(() => Buffer.from(UCI))];
}

const REQUESTS = [
  'status',
  'monitor {}',
  'routes {"filter":"db8","destination":"2001:db8::/32","family":6,"selected":true,"offset":1,"limit":5}',
  'kernel {"source":"192.0.2.0/24","interface":"lan"}',
  'explain {"destination":"2001:db8::1","from":"2001:db8:a::1"}',
];

export const TARGETS: Record<string, (rng: Random) => Target> = {
  packets,
  descriptions,
  uci: () => configuration('sadrd', uciSamples()),
  ini: () => configuration('sadrd.ini', [Buffer.from(INI)]),
  control: () => ({
    samples: REQUESTS.map((line) => Buffer.from(line)),
    feed: (bytes) => 'command' in parseRequest(Buffer.from(bytes).toString()),
  }),
};

/** Returns how many inputs were accepted. A fault is thrown with the seed and the input that replay it. */
export function fuzz(name: string, seed: number, runs: number) {
  const rng = seeded(seed);
  const target = TARGETS[name](rng);
  let accepted = 0;
  for (let run = 0; run < runs; run++) {
    const input = mutate(rng, target.samples);
    try {
      accepted += Number(target.feed(input));
    } catch (cause) {
      throw new Error(`${name}, seed ${seed}, run ${run}: ${Buffer.from(input).toString('hex')}`, { cause });
    }
  }
  target.finish?.();
  return accepted;
}
