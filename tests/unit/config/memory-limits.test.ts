import test from 'ava';
import { loadConfig } from '../../../src/config/load.ts';

const general = (mib, text = '') =>
  loadConfig('sadrd', Buffer.from(`config general\n${text}`), undefined, [], mib * 2 ** 20).config.general;

test('the default limits follow the memory, and an option overrides them', (t) => {
  t.deepEqual(
    [16, 58, 250, 1024, 4096].map((mib) => general(mib).max_routes),
    [1000, 5300, 44_600, 203_100, 500_000],
  );
  t.like(general(58, "\toption max_routes '500000'\n"), {
    max_routes: 500_000,
    max_sources: 5300,
    max_send_queue: 2120,
  });
});
