import test from 'ava';
import { Authenticator } from '../../../../src/babel/packets/authentication.ts';
import { ReplayWindow } from '../../../../src/babel/packets/replay-window.ts';
import { toAddress } from '../../../../src/ip/address.ts';
import { decodePacket } from '../../../../src/wire/decode.ts';
import { PacketWriter } from '../../../../src/wire/encode.ts';
import type { Tlv } from '../../../../src/wire/tlv.ts';
import { primitivesFrom, seeded } from '../../../sim/random.ts';

const KEY = { algorithm: 'hmac-sha256', secret: new Uint8Array(32) } as const;
const UNICAST = { source: toAddress('fe80::1'), destination: toAddress('fe80::2'), port: 6696 };
const MULTICAST = { ...UNICAST, destination: toAddress('ff02::1:6') };

const counter = (pc: number, index = 1): Tlv => ({ type: 'pc', pc, index: Uint8Array.of(index) });

/** A sender that has answered its challenge with the counter 100. */
function challenged() {
  const authenticator = new Authenticator(primitivesFrom(seeded(1)));
  const judge = (tlvs: Tlv[], endpoints = UNICAST, now = 0) =>
    authenticator.testFreshness(tlvs, endpoints, 1, now);
  const reply: Tlv = { type: 'challenge-reply', nonce: judge([counter(99)]).answer[0].nonce };
  return { judge, reply, result: judge([reply, counter(100)]).result };
}

test('the replay window takes each counter once, and none from before the challenge or the window', (t) => {
  const window = new ReplayWindow(1000);
  const counters = [1000, 999, 1002, 1001, 1001, 1130, 1003, 1002, 0xffffffff, 1131];
  t.deepEqual(
    counters.filter((pc) => window.accept(pc)),
    [1002, 1001, 1130, 1003, 0xffffffff],
  );
});

test('the index is renewed when the packet counter overflows', (t) => {
  const authenticator = new Authenticator(primitivesFrom(seeded(1)), 0xffffffff);
  const [last, first] = [0, 1].map(
    () =>
      decodePacket(authenticator.sign(new PacketWriter(UNICAST.source), UNICAST, [KEY]), UNICAST.source)
        ?.tlvs[0],
  );
  t.like([last, first], [{ pc: 0xffffffff }, { pc: 0 }]);
  t.notDeepEqual({ ...last, pc: 0 }, first);
});

test('the replay window forgets a counter only when it has left the window', (t) => {
  const window = new ReplayWindow(0);
  t.deepEqual(
    [10, 137, 10, 139, 138, 10, 600, 300].filter((pc) => window.accept(pc)),
    [10, 137, 139, 138, 600],
  );
});

test('the answer to a challenge works once', (t) => {
  const { judge, reply, result } = challenged();
  t.deepEqual([result, judge([reply, counter(100)]).result], ['fresh', 'replay']);
});

test('a packet needs a counter, of which the first counts, and the index that was challenged', (t) => {
  const { judge } = challenged();
  t.deepEqual(
    [[], [counter(100), counter(101)], [counter(102, 2)]].map((tlvs) => judge(tlvs).result),
    ['no-counter', 'replay', 'challenged'],
  );
});

test('unicast and multicast have a window each', (t) => {
  const { judge } = challenged();
  t.deepEqual(
    [judge([counter(900)]).result, judge([counter(101)], MULTICAST).result],
    ['accepted', 'accepted'],
  );
});

test('an index that was not heard for five minutes is challenged again, or leaves room for another', (t) => {
  t.is(challenged().judge([counter(101)], UNICAST, 300_000).result, 'challenged');
  const { judge } = challenged();
  const newcomer = { ...UNICAST, source: toAddress('fe80::3') };
  t.deepEqual(
    [299_000, 300_000].map((now) => judge([counter(1)], newcomer, now).result),
    ['full', 'challenged'],
  );
});
