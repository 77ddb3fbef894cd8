import test from 'ava';
import { toRouteKey } from '../../../../src/ip/route-key.ts';
import { ORIGIN, OWN_ID, restarted, Rig, ROUTE, withRoute } from '../rig.ts';

test('a restarted router does not retract a route that it may yet learn again', (t) => {
  const sources = [{ key: ROUTE, routerId: ORIGIN, seqno: 10, metric: 196 }];
  const rig = new Rig(
    {},
    {},
    { warm: true, memory: { routerId: OWN_ID, seqno: 1, helloSeqnos: { eth0: 7 }, sources } },
  );
  rig.peer().send({ type: 'route-request', key: toRouteKey(ROUTE) });
  rig.run(19_000);
  t.deepEqual(rig.sent('retraction'), []);
  rig.run(17_000);
  t.like(rig.sent('retraction'), [{ route: ROUTE }]);
});

test('after a restart, the distances that were advertised before still hold', (t) => {
  const rig = restarted(withRoute().rig);
  const peer = rig.peer();
  peer.update(196);
  t.is(rig.route(peer)?.state, 'unfeasible');
});

test('after a restart, one Hello is sent until a neighbour is heard, and nothing is disowned', (t) => {
  const rig = restarted(withRoute().rig);
  rig.setInterface('eth0');
  rig.run(3000);
  t.deepEqual([rig.sent('hello').length, rig.sent('retraction')], [1, []]);
});
