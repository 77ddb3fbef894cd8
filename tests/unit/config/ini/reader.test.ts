import test from 'ava';
import { formatConfig } from '../../../../src/config/describe.ts';
import { formatAddress } from '../../../../src/ip/address.ts';
import { load, valid } from '../support.ts';

const ini = (...lines: string[]) => valid(lines.join('\n'), 'f.ini');

test('INI and UCI give the same configuration', (t) => {
  const fromIni = ini(
    '; a comment',
    '[general]',
    'local_port = 33123 # another',
    '[interface]',
    'ifname = "wg*" ; quoted',
    'key[] = home',
    '[key home]',
    'value=00ff',
    '[filter]',
    "type = 'in'",
    'action = metric 5',
  );
  const fromUci = valid(`
    config general
      option local_port 33123
    config interface
      option ifname 'wg*'
      list key home
    config key home
      option value 00ff
    config filter
      option type in
      option action 'metric 5'`);
  t.deepEqual(fromIni, fromUci);
  t.is(formatConfig(fromIni), formatConfig(fromUci));
});

test('a section may be named in each usual way', (t) => {
  for (const header of ['[key a.b-c]', '[key.a.b-c]', '[key "a.b-c"]', "[ key 'a.b-c' ] ; comment"]) {
    t.deepEqual([...ini(header, 'value = 00').keys.keys()], ['a.b-c'], header);
  }
});

test('repeated and numbered sections stay apart and in the order written', (t) => {
  const headers = ['[filter]', '[filter.9]', '[filter.1]', '[filter]'];
  const { filters } = ini(...headers.flatMap((header, index) => [header, 'type = in', `eq = ${index}`]));
  t.deepEqual(
    filters.map(({ eq }) => eq),
    [0, 1, 2, 3],
  );
});

test('a name continues the earlier section of its own type only', (t) => {
  const config = ini('[lan x]', 'ifname = a', '[uplink x]', 'ifname = b', '[lan x]', 'subnet = 2a');
  t.deepEqual(config.lans, [{ ifname: 'a', subnet: 0x2a }]);
  t.is(config.uplinks[0].ifname, 'b');
});

test('a list grows by [], by repeating, and by commas or spaces', (t) => {
  const lines = [
    'track_ip[] = 192.0.2.1',
    'track_ip = 192.0.2.2',
    'track_ip = 192.0.2.3, 192.0.2.4 192.0.2.5',
  ];
  const [uplink] = ini('[uplink]', 'ifname = a', ...lines).uplinks;
  t.deepEqual(
    uplink.track_ip.map(formatAddress),
    [1, 2, 3, 4, 5].map((host) => `192.0.2.${host}`),
  );
});

test('a quoted value that looks like a number stays as written', (t) => {
  t.deepEqual(ini('[key k]', "value = '12e3'").keys.get('k')?.secret, Uint8Array.of(0x12, 0xe3));
});

test('every faulty line is reported', (t) => {
  const lines = [
    'a = 1',
    '[interface',
    'b = 2',
    '[interface]',
    'ifname',
    'type = "wired',
    'rxcots = 1',
    '[]',
  ];
  t.deepEqual(load(lines.join('\n'), 'f.ini').errors, [
    "f.ini:1: 'a' comes before the first [section]",
    "f.ini:2: a section starts with '[type]' or '[type name]' on a line of its own",
    "f.ini:5: expected 'option = value' or '[section]'",
    "f.ini:6: the quotes must enclose the whole value of 'type', on one line",
    "f.ini:7: unknown option 'rxcots' in interface; did you mean 'rxcost'?",
    "f.ini:8: a section starts with '[type]' or '[type name]' on a line of its own",
  ]);
});
