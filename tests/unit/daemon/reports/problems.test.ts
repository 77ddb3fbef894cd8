import test from 'ava';
import { neighbourProblems } from '../../../../src/daemon/reports/problems.ts';

test('a neighbour that is silent because its key is wrong is one problem', (t) => {
  const peer = { address: 'fe80::1', interface: 'lan', reason: 'why' };
  const codes = (failure: string) =>
    neighbourProblems(
      { neighbours: [{ ...peer, state: 'silent' }], rejected: [{ ...peer, failure }] },
      [],
      6696,
    ).map(({ code }) => code);
  t.deepEqual(codes('wrong-key'), ['authentication']);
  t.deepEqual(codes('replay'), ['authentication', 'silent']);
});

test('only on a tunnel is a silent neighbour put down to a route into the tunnel itself', (t) => {
  const neighbours = ['lan', 'wg0'].map((name) => ({ address: 'fe80::1', interface: name, state: 'silent' }));
  const interfaces = [
    { name: 'lan', type: 'wired' },
    { name: 'wg0', type: 'tunnel' },
  ];
  const [wired, tunnel] = neighbourProblems({ neighbours, rejected: [] }, interfaces, 6696);
  t.notRegex(wired.advice, /tunnel/);
  t.regex(tunnel.advice, /routed into itself.*denies local addresses/);
});
