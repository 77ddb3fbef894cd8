import test from 'ava';
import { ROUTE, withRoute } from '../rig.ts';

test('a neighbour that ignores the wildcard request is asked for the routes that are missing', (t) => {
  const { rig, upstream } = withRoute();
  upstream.speaking = false;
  rig.run(12_000);
  upstream.speaking = true;
  rig.run(8000);
  const newcomer = rig.stranger();
  newcomer.hello();
  newcomer.ihu();
  rig.run(300);
  const asked = (peer: typeof upstream) =>
    rig
      .sent('route-request', peer)
      .filter(({ to }) => to === peer.name)
      .map(({ route }) => route);
  t.deepEqual(asked(upstream), [ROUTE]);
  t.deepEqual(asked(newcomer), ['::/0', '0.0.0.0/0', ROUTE]);
});
