import test from 'ava';
import fc from 'fast-check';
import { toAddress } from '../../../../src/ip/address.ts';
import { toPrefix } from '../../../../src/ip/prefix.ts';
import { parseLease } from '../../../../src/linux/dhcp/dhcpcd.ts';
import { parseStatus } from '../../../../src/linux/dhcp/networkd.ts';

const prefix = toPrefix('2001:db8:a:100::/56');

/** As dhcpcd 9.4.1 wrote it. */
const LEASE = Buffer.from(
  '07ad5f9500190029000000010000000300000006001a00190000000c000000143820010db8000a01000000000000000000' +
    '0001000e0001000132bc1e190200000000660002000e0001000132bc1e19020000000065',
  'hex',
);

test("dhcpcd's lease gives the prefix and its lifetimes, and a damaged one gives nothing", (t) => {
  t.deepEqual(parseLease(LEASE, 'wan', 1000), [
    { prefix, device: 'wan', preferredUntil: 13_000, validUntil: 21_000 },
  ]);
  t.like(parseLease(Buffer.from(LEASE).fill(0xff, 24, 32), 'wan', 0), [{ validUntil: Infinity }]);
  for (let length = 0; length < 49; length++)
    t.deepEqual(parseLease(LEASE.subarray(0, length), 'wan', 0), []);
  fc.assert(
    fc.property(fc.nat(48), fc.nat(255), (at, byte) => {
      return parseLease(Buffer.from(LEASE).fill(byte, at, at + 1), 'wan', 0).length <= 1;
    }),
  );
});

const bytes = (text: string) => [...toAddress(text)].map((character) => character.charCodeAt(0));

test("networkctl gives each prefix's server, and a lone /64 by its address", (t) => {
  const route = {
    Destination: bytes('2001:db8:a:100::'),
    DestinationPrefixLength: 56,
    LifetimeUSec: 20_000_000,
  };
  const assigned = ['2001:db8:a:101::1', '2001:db8:b::1'].map((text) => ({
    Address: bytes(text),
    ConfigSource: 'DHCP-PD',
  }));
  const status = {
    Interfaces: [{ Addresses: [...assigned, { Address: bytes('2001:db8:c::1'), ConfigSource: 'static' }] }],
    Routes: [
      { ...route, ConfigSource: 'DHCPv6', ConfigProvider: bytes('fe80::a') },
      { ...route, ConfigSource: 'foreign' },
      null,
    ],
  };
  t.deepEqual(parseStatus(JSON.stringify(status), 500), [
    { prefix, server: toAddress('fe80::a'), preferredUntil: 20_500, validUntil: 20_500 },
    { prefix: toPrefix('2001:db8:b::/64'), preferredUntil: Infinity, validUntil: Infinity },
  ]);
  t.deepEqual(parseStatus('null', 0), []);
});
