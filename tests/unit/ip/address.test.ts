import test from 'ava';
import fc from 'fast-check';
import { isIP } from 'node:net';
import {
  addressFamily,
  formatAddress,
  isLinkLocal,
  parseAddress,
  toAddress,
} from '../../../src/ip/address.ts';
import { address, anyFamily } from './arbitraries.ts';

test('an address survives its text', (t) => {
  fc.assert(
    fc.property(anyFamily.chain(address), (value) => void t.is(parseAddress(formatAddress(value)), value)),
  );
});

test('IPv6 text is the canonical one, as URLs write it', (t) => {
  fc.assert(
    fc.property(address(6), (value) => {
      const text = formatAddress(value);
      t.is(`[${text}]`, new URL(`http://[${text}]/`).hostname);
    }),
  );
});

test('text is an address exactly when Node says so', (t) => {
  const piece = fc.constantFrom(
    ':',
    ':',
    '::',
    '0',
    '1:2:3',
    'ffff',
    'g',
    '12345',
    '.',
    '192.0.2.1',
    '256',
    ' ',
  );
  const text = fc.array(piece, { maxLength: 9 }).map((pieces) => pieces.join(''));
  fc.assert(
    fc.property(text, (value) => void t.is(parseAddress(value) !== undefined, isIP(value) !== 0, value)),
    { numRuns: 3000 },
  );
});

test('a mapped address stays IPv6', (t) => {
  t.is(addressFamily(toAddress('::ffff:192.0.2.1')), 6);
  t.not(toAddress('::ffff:192.0.2.1'), toAddress('192.0.2.1'));
});

test('link-local is fe80::/10', (t) => {
  const texts = ['fe80::1', 'febf::1', 'fec0::1', '254.128.0.1'];
  t.deepEqual(texts.map(toAddress).map(isLinkLocal), [true, true, false, false]);
});
