import test from 'ava';
import { compareSeqno } from '../../../../src/babel/tables/seqno.ts';
import { toRouteKey } from '../../../../src/ip/route-key.ts';
import { OWN_ID, Rig, ROUTE } from '../rig.ts';

test('the originator raises its seqno by one for each request, across the wrap', (t) => {
  const rig = new Rig({}, {}, { memory: { routerId: OWN_ID, seqno: 65_535, helloSeqnos: {}, sources: [] } });
  const peer = rig.peer();
  rig.announce();
  for (const seqno of [100, 100, 1]) peer.requestSeqno(seqno, { routerId: OWN_ID });
  t.deepEqual(
    rig.sent('update').map(({ seqno }) => seqno),
    [65_535, 0, 1, 1],
  );
});

test('a fixed router-id that lost its state resumes its seqno from the first requests only', (t) => {
  const rig = new Rig({}, {}, { routerId: OWN_ID, memory: undefined });
  const peer = rig.peer();
  rig.announce();
  const before = (rig.router.summary().seqno + 9000) & 0xffff;
  peer.requestSeqno(before + 1, { routerId: OWN_ID });
  t.is(rig.router.summary().seqno, before + 1);
  rig.run(180_000);
  peer.requestSeqno((before + 9000) & 0xffff, { routerId: OWN_ID });
  t.is(rig.router.summary().seqno, before + 2);
});

test('a resumed seqno stays newer than every one that it has sent since it started', (t) => {
  const rig = new Rig({}, {}, { routerId: OWN_ID, memory: undefined });
  const peer = rig.peer();
  rig.announce();
  const guess = rig.router.summary().seqno;
  const aheadAfter = (asked: number) => {
    peer.requestSeqno((guess + asked) & 0xffff, { routerId: OWN_ID });
    return (rig.router.summary().seqno - guess) & 0xffff;
  };
  t.deepEqual([20_000, 48_000, 30_000].map(aheadAfter), [20_000, 20_001, 30_000]);
});

test('seqnos compare modulo 2^16', (t) => {
  const pairs = [
    [0, 65_535],
    [32_768, 32_767],
    [32_767, 0],
    [32_768, 0],
    [0, 32_768],
    [5, 5],
  ];
  t.deepEqual(
    pairs.map(([a, b]) => Math.sign(compareSeqno(a, b))),
    [1, 1, 1, -1, -1, 0],
  );
});

test('a higher local metric comes with a new seqno, which is saved first', (t) => {
  const rig = new Rig();
  rig.peer();
  rig.announce(ROUTE, 10);
  rig.announce(ROUTE, 5);
  rig.router.announce(toRouteKey(ROUTE), 6, rig.now);
  t.is(rig.router.poll(rig.now).memory, 'seqno');
  t.deepEqual([...rig.sent('update').map(({ seqno }) => seqno), rig.router.memory().seqno], [500, 500, 501]);
});
