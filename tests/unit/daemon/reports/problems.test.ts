import test from 'ava';
import { neighbourProblems } from '../../../../src/daemon/reports/problems.ts';

test('a neighbour that is silent because its key is wrong is one problem', (t) => {
  const peer = { address: 'fe80::1', interface: 'lan', reason: 'why' };
  const codes = (failure: string) =>
    neighbourProblems(
      { neighbours: [{ ...peer, state: 'silent' }], rejected: [{ ...peer, failure }] },
      6696,
    ).map(({ code }) => code);
  t.deepEqual(codes('wrong-key'), ['authentication']);
  t.deepEqual(codes('replay'), ['authentication', 'silent']);
});
