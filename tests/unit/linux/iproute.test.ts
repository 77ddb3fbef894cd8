import test from 'ava';
import { toAddress } from '../../../src/ip/address.ts';
import { toRouteKey } from '../../../src/ip/route-key.ts';
import { describeComplaint } from '../../../src/linux/errno.ts';
import { Devices } from '../../../src/linux/iproute/devices.ts';
import { parseEvent, parseLinks } from '../../../src/linux/iproute/parse.ts';
import { releaseAtLeast } from '../../../src/linux/release.ts';

// What the lab cannot produce: hardware, other kernels and musl. The rest is in tests/lab/kernel*.test.ts.

const UP = '<BROADCAST,MULTICAST,UP,LOWER_UP> mtu 1500';
const ETHERNET =
  '\\    link/[1] 02:00:00:00:00:01 brd ff:ff:ff:ff:ff:ff promiscuity 0 minmtu 68 maxmtu 2304 ';

function router(): Devices {
  const devices = new Devices();
  devices.replace([{ ifindex: 2, name: 'eth0' }]);
  return devices;
}

test('hardware has no kind, also as a port listed before its bridge', (t) => {
  const listing = [
    `2: wlan0: ${UP} qdisc noqueue master br-lan state UP group 0 ${ETHERNET}\\    bridge_slave state forwarding`,
    `3: eth0: ${UP} xdp qdisc mq state UP group 0 ${ETHERNET}\\    altname enp1s0`,
    `4: br-lan: ${UP} qdisc noqueue state UP group 0 ${ETHERNET}\\    bridge forward_delay 1500`,
    `5: lan1@eth0: ${UP} qdisc noqueue state UP group 0 ${ETHERNET}\\    dsa conduit eth0`,
  ];
  t.like(parseLinks(listing.join('\n'), new Devices()), [
    { name: 'wlan0', kind: undefined, master: 4 },
    { name: 'eth0', kind: undefined },
    { name: 'br-lan', kind: 'bridge' },
    { name: 'lan1', kind: 'dsa' },
  ]);
});

test('wireless events and MPLS routes are passed over', (t) => {
  t.is(parseEvent('2: wlan0: <BROADCAST,MULTICAST,UP,LOWER_UP> \\    link/[1] ', router()), undefined);
  t.is(
    parseEvent('1 100 as to 200 via inet 192.0.2.2 dev eth0 table 254 proto 3 scope 0 ', router()),
    undefined,
  );
});

test("a tunnel's parameters are not taken for the route's", (t) => {
  const encap = ' encap ip id 1 src 198.51.100.1 dst 198.51.100.2 ttl 0 tos 0';
  t.like(
    parseEvent(`1 203.0.113.0/24 ${encap} via 192.0.2.2 dev eth0 table 254 proto 3 scope 0 `, router()),
    {
      route: {
        key: toRouteKey('203.0.113.0/24'),
        gateway: toAddress('192.0.2.2'),
        ifindex: 2,
        prefSrc: undefined,
      },
    },
  );
});

test("musl's words for errors are understood", (t) => {
  const codes = [
    'Network unreachable',
    'Host is unreachable',
    'Address not available',
    'No such process',
  ].map((words) => describeComplaint(`RTNETLINK answers: ${words}`).code);
  t.deepEqual(codes, ['ENETUNREACH', 'EHOSTUNREACH', 'EADDRNOTAVAIL', 'ESRCH']);
});

test('kernel releases compare by number', (t) => {
  const releases = ['4.19.0-26', '5.4.238', '5.13-rc1', '6.1.0-18-amd64'];
  t.deepEqual(
    releases.map((release) => releaseAtLeast(5, 13, release)),
    [false, false, true, true],
  );
});
