import test from 'ava';
import { IspDevices } from '../../../../src/homenet/uplinks/isp-devices.ts';
import { plainEdge, simulateHome, type SimHome } from '../sim-home.ts';

function facingIsps(home: SimHome, devices = new IspDevices()) {
  return Object.fromEntries(devices.find(home.config, home.core.system));
}

test("an ISP's device is known with or without a section, and stays so when its lease ends", (t) => {
  const r = plainEdge(plainEdge(simulateHome('r').r, 'a', 'eth1'), 'b', 'eth2', 1);
  r.link('tun0', { kind: 'tun' });
  r.has('default dev tun0', '192.0.2.1/24 dev eth3').configure();
  const devices = new IspDevices();
  t.deepEqual(facingIsps(r, devices), { eth1: 'guess', eth2: 'guess' });
  r.route('default via 198.51.100.1 dev eth1 metric 0', false);
  r.route('default via fe80::a dev eth1 metric 512', false);
  r.configure('uplink ifname=eth2', 'uplink ifname=tun0');
  t.deepEqual(facingIsps(r, devices), { eth1: 'guess', eth2: 'section', tun0: 'section' });
});

test('the port under a PPPoE session faces the ISP too', (t) => {
  const r = simulateHome('r').r.capture('12-pppoe-dynamic-wan_6').configure('uplink ifname=wan');
  t.deepEqual(facingIsps(r), { eth1: 'section', 'pppoe-wan': 'section' });
});
