import test from 'ava';
import { DEFAULT_LIMITS, type Limits } from '../../../../src/babel/settings.ts';
import { toRouteKey } from '../../../../src/ip/route-key.ts';
import { manyRoutes, ORIGIN, ROUTE, withRoute } from '../rig.ts';

type Scene = ReturnType<typeof withRoute>;

const ROUTES = manyRoutes(10);

const overloads: Record<keyof Limits, (scene: Scene) => number> = {
  neighbours: ({ rig }) => {
    for (let count = 0; count < 10; count++) rig.stranger('eth1').hello();
    return rig.router.summary().neighbours;
  },
  routes: ({ rig, other }) => {
    for (const route of ROUTES) other.update(1, { route });
    return rig.router.summary().routes;
  },
  sources: ({ rig, other }) => {
    for (const route of ROUTES) other.update(1, { route });
    return new Set([ROUTE, ...rig.sent('update').map(({ route }) => route)]).size;
  },
  pendingRequests: ({ rig, other, downstream }) => {
    for (const route of ROUTES) {
      other.update(1, { route });
      downstream.send({
        type: 'seqno-request',
        key: toRouteKey(route),
        routerId: ORIGIN,
        seqno: 11,
        hopCount: 9,
      });
    }
    return rig.sent('seqno-request').length;
  },
  sendQueue: ({ rig, other }) => {
    other.send(...ROUTES.map((route) => ({ type: 'route-request', key: toRouteKey(route) }) as const));
    return rig.sent('retraction').length;
  },
};

for (const [limit, overload] of Object.entries(overloads)) {
  test(`past the limit on ${limit}: a refusal, one event, a count, and the rest still works`, (t) => {
    const scene = withRoute({}, { limits: { ...DEFAULT_LIMITS, [limit]: 4 } });
    const { rig, upstream, downstream } = scene;
    t.is(overload(scene), 4);
    t.deepEqual(
      rig.events.filter(({ type }) => type === 'limit'),
      [{ type: 'limit', limit }],
    );
    t.true(rig.router.summary().counters.refused[limit as keyof Limits] >= 6);
    upstream.update(0, { seqno: 12 });
    t.is(rig.fib.get(ROUTE), upstream.name);
    t.like(rig.sent('update', downstream).at(-1), { route: ROUTE, metric: 96 });
  });
}
