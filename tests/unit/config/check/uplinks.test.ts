import test from 'ava';
import { describeConfig, formatConfig } from '../../../../src/config/describe.ts';
import { load, valid } from '../support.ts';

const EVERY =
  '[uplink]\nifname=*\nmetric=7\ntrack_ip=192.0.2.1\ntrack_method=tcp\ntrack_port=80\ntrack_loss=20\n';
const described = (text: string) => describeConfig(valid(text, 'f.ini'));
const wan = (options: string) => described(`[uplink]\nifname=wan\n${options}\n${EVERY}`).uplinks[0];

test('an uplink with no track_ip takes from * the track options that it does not set, and no other', (t) => {
  t.like(wan('track_loss=5'), { track_ip: ['192.0.2.1'], track_port: 80, track_loss: 5, metric: 0 });
  t.like(wan('track_method=dns'), { track_ip: ['192.0.2.1'], track_port: null });
});

test('an uplink with its own track_ip inherits nothing, and one with track 0 is not probed', (t) => {
  t.like(wan('track_ip=192.0.2.9'), { track_ip: ['192.0.2.9'], track_method: 'ping', track_loss: null });
  t.deepEqual(wan('track=0').track_ip, []);
});

test('roles, pins and marks are read, and read back the same', (t) => {
  const text = `[general]\nname=Große Diele\nkeep_history=1\nmark_mask=0xf0000000
    [uplink]\nifname=wanb\nlabel="Bob's 5G"\nbackup=1\ntrack_ip=192.0.2.1\ntrack_latency=300
    [pin]\nsource=192.0.2.12/30 2001:db8::1\nmac=02-00-00-00-00-0A\nuplink=wanb\nstrict=1`;
  const json = described(text);
  t.deepEqual(load(text, 'f.ini').warnings, []);
  t.like(json.general, { name: 'Große Diele', keep_history: true, mark_mask: 0xf0000000 });
  t.like(json.uplinks[0], { label: "Bob's 5G", backup: true, weight: null, track_latency: 300 });
  t.deepEqual(json.pins, [
    {
      source: ['192.0.2.12/30', '2001:db8::1/128'],
      mac: ['02:00:00:00:00:0a'],
      uplink: 'wanb',
      strict: true,
    },
  ]);
  t.deepEqual(describeConfig(valid(formatConfig(valid(text, 'f.ini')))), json);
});

const WAN = '[uplink]\nifname=wan\n';
const FAULTS: [string, 'errors' | 'warnings', RegExp][] = [
  [`${WAN}[pin]\nuplink=wan`, 'errors', /'source' in pin or 'mac' must say/],
  [`${WAN}[pin]\nuplink=wan\nmac=01:00:5e:00:00:01`, 'errors', /a device's MAC address/],
  [`${WAN}[pin]\nuplink=wan\nsource=fe80::1`, 'errors', /never routed/],
  [`${WAN}[pin]\nuplink=w*\nsource=192.0.2.1`, 'errors', /must name one uplink/],
  [`${WAN}label=a\u202eb`, 'errors', /printable/],
  ['[general]\nmark_mask=0x0f0f', 'errors', /at least 4 adjacent bits/],
  ['[general]\nmark_mask=0x700', 'errors', /at least 4 adjacent bits/],
  [`[uplink]\nifname=*\ntrack_ip=::1\n${WAN}`, 'errors', /:3: .*reached through the ISP/],
  [`${WAN}[pin]\nuplink=wam\nsource=192.0.2.1`, 'warnings', /names no uplink section.*did you mean 'wan'/],
  [`[general]\nmark_connections=0\n${WAN}[pin]\nuplink=wan\nsource=192.0.2.1`, 'warnings', /mark_conn/],
  [`[general]\nmark_connections=0\n${WAN}weight=2`, 'warnings', /while mark_connections is 0/],
  [`${WAN}weight=2`, 'warnings', /until another uplink has one/],
  [`${WAN}track_loss=20`, 'warnings', /without track_ip/],
];
for (const [text, kind, reason] of FAULTS) {
  test(`${kind}: ${JSON.stringify(text)}`, (t) => {
    const result = load(text, 'f.ini');
    t.is(result.errors.length + result.warnings.length, 1);
    t.regex(result[kind][0], reason);
  });
}
