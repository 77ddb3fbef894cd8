import test from 'ava';
import { checkRequest } from '../../../../src/daemon/control/request.ts';
import { jsonLine, materialise, page } from '../../../../src/daemon/reports/listing.ts';
import { formatPair } from '../../../../src/daemon/reports/routes.ts';
import type { ListingQuery } from '../../../../src/report/routes.ts';
import { formatRouteKey, toRouteKey, type RouteKey } from '../../../../src/ip/route-key.ts';

const TABLE = {
  key: (key: RouteKey) => key,
  rank: () => '',
  row: (key: RouteKey) => ({
    ...formatPair(key),
    interface: key.length % 2 ? 'Odd' : 'even',
    text: formatRouteKey(key),
  }),
};

function list(texts: string[], query: ListingQuery = {}) {
  const request = checkRequest('routes', { ...query });
  if (!('selection' in request)) throw new Error('bad query');
  return page(texts.map(toRouteKey), TABLE, request.selection, () => undefined);
}

const shown = async (texts: string[], query?: ListingQuery) =>
  [...(await list(texts, query)).routes].map(({ text }) => text);

const ORDERED = [
  '0.0.0.0/0',
  '192.0.2.0/24',
  '::/0',
  '::/0 from 2001:db8:a::/48',
  '::/0 from 2001:db8:b::/48',
  '2001:db8::/32',
  '2001:db8:9::/64',
  '2001:db8:10::/48',
];

test('rows are ordered by family, address and length', async (t) => {
  t.deepEqual(await shown([...ORDERED].reverse()), ORDERED);
});

test('each selector narrows the list', async (t) => {
  t.deepEqual(await shown(ORDERED, { family: 4 }), ORDERED.slice(0, 2));
  t.deepEqual(await shown(ORDERED, { destination: '2001:db8::/32' }), ORDERED.slice(5));
  t.deepEqual(await shown(ORDERED, { source: '2001:db8::/32' }), ORDERED.slice(3, 5));
  t.deepEqual(await shown(ORDERED, { filter: '::/0 FROM 2001:DB8:B' }), [ORDERED[4]]);
  t.deepEqual(await shown(ORDERED, { interface: 'Odd' }), ['192.0.2.0/24']);
  t.deepEqual(await shown(ORDERED, { filter: 'odd', family: 6 }), []);
});

test('a search finds the routes whose prefixes hold an address', async (t) => {
  const found = async (filter: string) =>
    (await shown(ORDERED, { filter })).map((text) => ORDERED.indexOf(text));
  t.deepEqual(await found('192.0.2.77'), [0, 1]);
  t.deepEqual(await found('2001:DB8:9::7'), [2, 3, 4, 5, 6]);
  t.deepEqual(await found('2001:db8:a:1::/64'), [3, 5]);
  t.deepEqual(await found('2001:db8:10::'), [5, 7]);
});

test('a large table is paged in order, and the event loop runs meanwhile', async (t) => {
  const name = (index: number) => `2001:db8:${(index + 1).toString(16)}::/48`;
  const shuffled = Array.from({ length: 20_011 }, (_, index) => name((index * 7919) % 20_011));
  let turns = 0;
  const spin = () => (turns++, (spinner = setImmediate(spin)));
  let spinner = setImmediate(spin);
  const { total, routes } = await list(shuffled, { offset: 5, limit: 20_000 });
  clearImmediate(spinner);
  t.is(total, 20_011);
  t.deepEqual(
    [...routes].map(({ text }) => text),
    Array.from({ length: 20_000 }, (_, index) => name(index + 5)),
  );
  t.true(turns >= 20);
  t.deepEqual(await shown(shuffled, { offset: 1500, limit: 2 }), [name(1500), name(1501)]);
});

test('a report streams as the JSON that it would be whole', async (t) => {
  for (const texts of [[], ORDERED]) {
    const report = async () => ({ absent: undefined, plain: ['\n'], ...(await list(texts)) });
    t.is([...jsonLine(await report())].join(''), `${JSON.stringify(materialise(await report()))}\n`);
  }
  t.deepEqual([...jsonLine({})], ['{}\n']);
});
