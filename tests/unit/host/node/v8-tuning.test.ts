import test from 'ava';
import { constants, PerformanceObserver } from 'node:perf_hooks';
import { getHeapStatistics } from 'node:v8';
import { V8Tuning } from '../../../../src/host/node/v8-tuning.ts';
import { waitFor } from '../../../lab/lib/wait.ts';

test('the memory of a burst is given back when it is over, each time', async (t) => {
  const tuning = new V8Tuning(() => 0);
  // V8 would get round to a collection by itself, so only those that were asked for count.
  let forced = 0;
  new PerformanceObserver((list) => {
    const flags = list.getEntries().map(({ detail }) => (detail as { flags: number }).flags);
    forced += flags.filter((flag) => flag & constants.NODE_PERFORMANCE_GC_FLAGS_FORCED).length;
  }).observe({ entryTypes: ['gc'] });
  const heap = () => getHeapStatistics().total_heap_size;
  for (let burst = 0; burst < 2; burst++) {
    tuning.worked(1000);
    const table = Array.from({ length: 1_000_000 }, (_, index) => ({ index }));
    const peak = heap();
    table.length = 0;
    await waitFor('the collection', () => forced > burst);
    t.true(heap() < peak - 25_000_000);
  }
});
