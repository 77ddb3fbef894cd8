import test from 'ava';
import fc from 'fast-check';
import { parseRequest } from '../../../../src/daemon/control/request.ts';
import { toAddress } from '../../../../src/ip/address.ts';
import { toPrefix } from '../../../../src/ip/prefix.ts';

test('a command needs no arguments', (t) => {
  for (const line of ['status', ' status\r', 'status {}', 'status\t{ }'])
    t.deepEqual(parseRequest(line), { command: 'status' });
});

test('arguments are parsed, and blank ones left out', (t) => {
  t.like(parseRequest('routes {"filter":" FE80 ","source":"2001:db8::1/32","interface":"","limit":0}'), {
    selection: {
      filter: 'fe80',
      source: toPrefix('2001:db8::/32'),
      interface: undefined,
      offset: 0,
      limit: 0,
    },
  });
  t.deepEqual(parseRequest('explain {"destination":"192.0.2.1","from":null}'), {
    command: 'explain',
    destination: toAddress('192.0.2.1'),
    from: undefined,
  });
});

for (const [line, error] of Object.entries({
  '': "unknown command ''",
  constructor: "unknown command 'constructor'",
  'status {': 'the arguments are not valid JSON',
  'status []': 'the arguments must be a JSON object',
  'status null': 'the arguments must be a JSON object',
  'status {"__proto__":1}': "status takes no argument '__proto__'",
  'routes {"limit":-1}': 'limit must be a whole number',
  'routes {"offset":1e99}': 'offset must be a whole number',
  'routes {"family":"6"}': "family must be 4 or 6, not '6'",
  'routes {"destination":"lan"}': "destination must be a prefix, not 'lan'",
  explain: 'explain needs a destination address',
  'explain {"destination":"::/0"}': "destination must be an IP address, not '::/0'",
  'explain {"destination":"2001:db8::1","from":"192.0.2.1"}':
    'the destination and the source must both be IPv4 or both IPv6',
})) {
  test(`refuses '${line}'`, (t) => t.deepEqual(parseRequest(line), { error }));
}

test('any value of any argument gives a request or a short refusal', (t) => {
  const names = fc.constantFrom('destination', 'from', 'source', 'filter', 'family', 'selected', 'limit');
  const lines = fc
    .tuple(
      fc.constantFrom('routes', 'explain'),
      fc.dictionary(names, fc.oneof(fc.jsonValue(), fc.string({ size: 'large' }))),
    )
    .map(([command, args]) => `${command} ${JSON.stringify(args)}`);
  const holds = (line: string) => {
    const request = parseRequest(line);
    return 'error' in request ? request.error.length < 200 : line.startsWith(request.command);
  };
  t.notThrows(() => fc.assert(fc.property(lines, holds), { seed: 1, numRuns: 500 }));
});
