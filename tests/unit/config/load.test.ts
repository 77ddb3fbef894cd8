import test from 'ava';
import { checkSections } from '../../../src/config/check/sections.ts';
import { routerLimits } from '../../../src/config/config.ts';
import { describeConfig, formatConfig } from '../../../src/config/describe.ts';
import { formatDiagnostic } from '../../../src/config/diagnostic.ts';
import { configFromInterfaces, loadConfig } from '../../../src/config/load.ts';
import { DEFAULT_LIMITS } from '../../../src/babel/settings.ts';
import { encode, filesOf, load, loadBabeld, valid } from './support.ts';

test('an empty file is valid and has the defaults', (t) => {
  const config = valid('');
  t.like(config.general, { enabled: true, protocol_port: 6696, import_table: [254], ipv6_subtrees: 'auto' });
  t.deepEqual(routerLimits(config.general), DEFAULT_LIMITS);
});

test('interface names alone are enough, and add to those of a file', (t) => {
  t.deepEqual(
    configFromInterfaces(['eth0', 'wg*']).config?.interfaces.map(({ ifname }) => ifname),
    ['eth0', 'wg*'],
  );
  const file = encode('config interface\noption ifname a\noption rxcost 5');
  t.deepEqual(loadConfig('f', file, filesOf(), ['a', 'b']).config?.interfaces, [
    { ifname: 'a', options: { rxcost: 5 } },
    { ifname: 'b', options: {} },
  ]);
  for (const name of ['a/b', '']) {
    t.regex(
      formatDiagnostic(configFromInterfaces([name]).errors[0]),
      /^command line: .*must be one name or glob/,
    );
  }
});

test('all mistakes are reported at once, in order, with file, line and cause', (t) => {
  const lines = [
    'config interface',
    "  option ifname 'lan'",
    '  option rxcots 96',
    '  list key hmoe',
    '  option track_ip 192.0.2.1',
    'config key home',
    'config uplnk',
    'config lan',
    '  option ifname a',
    '  list subnet 1',
    '  list subnet 2',
    'config general',
    '  option local_port 99999',
    '  option constructor 1',
  ];
  const { config, errors } = load(lines.join('\n'), '/etc/config/sadrd');
  t.is(config, undefined);
  t.deepEqual(
    errors.map((error) => error.replace('/etc/config/sadrd:', '')),
    [
      "3: unknown option 'rxcots' in interface 'lan'; did you mean 'rxcost'?",
      "4: 'key' in interface 'lan' names no key section: 'hmoe'; did you mean 'home'?",
      "5: unknown option 'track_ip' in interface 'lan'; it belongs in uplink",
      "6: key 'home' needs the option 'value'",
      "7: unknown section type 'uplnk'; did you mean 'uplink'?",
      "11: 'subnet' in lan 'a' takes one value, not a list",
      "13: 'local_port' in general must be a whole number from 1 to 65535, not '99999'",
      "14: unknown option 'constructor' in general",
    ],
  );
});

const INCONSISTENT: [string, RegExp][] = [
  ['[key]\nvalue=00', /a key needs a name/],
  [`[key k]\ntype=blake2s128\nvalue=${'00'.repeat(33)}`, /:3: .* at most 64 hex digits for blake2s128/],
  ['[filter]\ntype=in\nip=::/0\nsrc_ip=192.0.2.0/24', /:4: .*mixes IPv4 and IPv6/],
  ['[filter]\ntype=install\nip=::/0\naction=pref-src 192.0.2.1', /:4: .*mixes IPv4 and IPv6/],
  ['[filter]\ntype=redistribute\naction=src-prefix fe80::/64', /never routed/],
  ['[uplink]\nifname=*\nprefix=2001:db8::/48', /belongs to one ISP/],
  ['[uplink]\nifname=a\nprefix=::/0', /a prefix that an ISP can delegate/],
  ['[uplink]\nifname=a\ntrack_ip=fe80::1', /reached through the ISP/],
  ['[uplink]\nifname=a\n[lan]\nifname=a', /:4: .*same as in another uplink section/],
  ['[lan]\nifname=a\nsubnet=1\n[lan]\nifname=b\nsubnet=01', /:6: .*same as in another lan section/],
  ['[general]\nexport_table=255', /local addresses/],
];
for (const [text, reason] of INCONSISTENT) {
  test(`refused: ${text.replaceAll('\n', ' ')}`, (t) => {
    const { errors } = load(text, 'f.ini');
    t.is(errors.length, 1);
    t.regex(errors[0], reason);
  });
}

const INEFFECTIVE: [string, RegExp][] = [
  ['out neigh fe80::1', /known only in the 'in' chain, so this rule never matches/],
  ['in neigh 2001:db8::1', /not a link-local address/],
  ['redistribute id 1:2:3:4:5:6:7:8', /never matches/],
  ['in proto 4', /never matches/],
  ['install local', /never matches/],
  ['in ip 192.0.2.0/24 le 16', /leaves no possible length/],
  ['in src-ip 0.0.0.0/0 src-eq 48', /leaves no possible length/],
  ['in src-prefix 2001:db8::/48', /'src-prefix', which does nothing in the 'in' chain/],
  ['out table 5', /'table', which does nothing/],
  ['in pref-src 192.0.2.1', /'pref-src', which does nothing/],
  ['install metric 5', /'metric', which does nothing/],
  ['interface a rtt-min 200', /not above rtt_min, so 210 is used/],
  ['interface a type wired max-rtt-penalty 5', /no effect without enable_timestamps$/],
  ['interface a rfc6126-compatible true unicast-hello-interval 1', /no effect with rfc6126_compatible/],
  ['key id k value 00', /nothing is authenticated/],
  ['kernel-priority 512', /netifd/],
];
for (const [line, reason] of INEFFECTIVE) {
  test(`a warning for: ${line}`, (t) => {
    const { errors, warnings } = loadBabeld(line);
    t.deepEqual([errors, warnings.length], [[], 1]);
    t.regex(warnings[0], reason);
  });
}

test("a section's name is not taken for its ifname, and a warning says so", (t) => {
  t.regex(load('[interface eth0]', 'f.ini').warnings[0], /has no 'ifname', so it only gives defaults/);
  t.deepEqual(load('[interface defaults]\n[interface]', 'f.ini').warnings, []);
});

test('an empty file or value, as a failed script leaves, gets a warning', (t) => {
  t.deepEqual(load('').warnings, ['f: warning: the file has no section, so Babel is spoken nowhere']);
  t.regex(load('[interface]\nifname =', 'f.ini').warnings[0], /^f.ini:2: warning: 'ifname' has no value/);
  t.regex(load("config interface\nlist key ''").warnings[0], /^f:2: warning: 'key' has no value/);
});

test('an ignored section is neither used nor checked', (t) => {
  const config = valid(
    'config filter\noption ignore true\noption junk 1\nconfig lan\noption ignore 0\noption ifname a',
  );
  t.deepEqual([config.filters, config.lans], [[], [{ ifname: 'a' }]]);
});

test('a file in another syntax gets one error that says what to do', (t) => {
  t.regex(load('# x\n[general]\nlog_level = info').errors.join('\n'), /^f:2: this is INI.*rename it$/);
  t.regex(
    load('config general\n\toption a b', 'f.ini').errors.join('\n'),
    /^f.ini:1: this is UCI.*rename it$/,
  );
  t.regex(load('debug 1\ninterface eth0\nredistribute deny').errors.join('\n'), /^f:1: .*'sadrd import'$/);
});

test('the number of globs is limited', (t) => {
  const globs = (count: number) =>
    load(Array.from({ length: count }, (_, index) => `[interface]\nifname=e${index}*`).join('\n'), 'f.ini')
      .errors;
  t.deepEqual(globs(64), []);
  t.deepEqual(globs(70), ["f.ini:130: 'ifname' in interface 'e64*' is one more glob than the 64 allowed"]);
});

test('a flood of errors is cut short', (t) => {
  const { errors } = load('nonsense\n'.repeat(5000));
  t.deepEqual([errors.length, errors.at(-1)], [101, 'f:101: 4900 more from here on are not listed']);
});

test('max_config_size limits the file and what it includes, and can be raised', (t) => {
  const padding = (bytes: number) => `#${'.'.repeat(bytes)}\n`;
  const limit = (bytes: number) => `config general\noption max_config_size ${bytes}\n`;
  t.regex(
    load(padding(2 ** 20)).errors[0],
    /^f: the file is larger than 1048576 bytes; raise max_config_size/,
  );
  t.deepEqual(load(limit(2 ** 21) + padding(2 ** 20)).errors, []);
  t.regex(load(limit(1024) + padding(1024)).errors[0], /larger than 1024 bytes/);
  t.deepEqual(load(new Uint8Array(2 ** 24 + 1)).errors, ['f: the file is larger than 16777216 bytes']);
  t.deepEqual(load(`${limit(1024)}option conf_file /big`, 'f', { '/big': padding(1000) }).errors, [
    "f:3: '/big' takes the configuration past max_config_size",
  ]);
});

test('a key is never shown, wherever it was pasted', (t) => {
  for (const secret of ['5ec2e7c0ffee0123456789abcdef5ec2', '12345678901234567890']) {
    const files = {
      f: [
        'option value S',
        'option value Sx',
        'option value S S',
        'option value=S',
        'option S',
        'option type S',
        'S',
      ],
      'f.ini': [
        'value = S',
        'value = "S',
        'value S',
        'value: S',
        'S = 1',
        'vlaue = S',
        '[S]',
        '[interface]\nkey = S',
      ],
    };
    for (const [file, lines] of Object.entries(files)) {
      for (const line of lines) {
        const header = file === 'f' ? 'config key k' : '[key k]';
        const { config, errors, warnings } = load(`${header}\n${line.replaceAll('S', secret)}`, file);
        const shown = [
          ...errors,
          ...warnings,
          config && formatConfig(config),
          JSON.stringify(config && describeConfig(config)),
        ];
        t.false(shown.join().includes(secret.slice(0, 8)), line);
      }
    }
  }
});

test('the effective configuration has the defaults folded in, and reads back the same', (t) => {
  const config = valid(`
    config interface
      option hello_interval 0.5
    config interface
      option ifname 'wg*'
      option type tunnel
    config interface
      option ifname wg0
    config lan
      option ifname lan
      option subnet 2a
    config filter
      option type redistribute
      option action 'ip ::/0 metric 3'`);
  const json = describeConfig(config);
  t.like(json.interfaces[1], {
    ifname: 'wg0',
    type: 'tunnel',
    hello_interval: 0.5,
    unicast: false,
    rxcost: null,
    key: [],
  });
  t.deepEqual(json.lans, [{ ifname: 'lan', subnet: '2a' }]);
  t.like(json.filters[0], { ip: '::/0', action: 'metric 3' });
  t.deepEqual(describeConfig(valid(formatConfig(config))), json);
});

test("a form's sections get the daemon's verdict, by section and option", (t) => {
  const faults = checkSections([
    { type: 'key', name: 'home', options: { value: '00' } },
    { type: 'interface', options: { ifname: 'lan', key: ['home', 'gone'] } },
  ]);
  t.is(faults.length, 1);
  t.like(faults[0], { section: 1, option: 'key', severity: 'error' });
});

test('several names stand for a section each', (t) => {
  const config = valid(`config uplink\noption ifname 'wan wanb'\noption metric 5
    config interface\nlist ifname a\nlist ifname 'b, c'
    config filter\noption type in\noption if 'a b'\noption action 'IP ::/0 DENY'`);
  t.like(config.uplinks, [
    { ifname: 'wan', metric: 5 },
    { ifname: 'wanb', metric: 5 },
  ]);
  t.like(config.interfaces, [{ ifname: 'a' }, { ifname: 'b' }, { ifname: 'c' }]);
  t.like(config.filters, [{ if: 'a' }, { if: 'b', action: { metric: 65535 } }]);
  t.regex(load('[uplink]\nifname=a b\nprefix=2001:db8::/48', 'f.ini').errors[0], /must be one name/);
});

test('a network without its length is still one address, with a warning', (t) => {
  const warnings = (text: string) => load(text, 'f.ini').warnings.join('\n');
  const [uplink, filter] = ['[uplink]\nifname=a\n', '[filter]\ntype=redistribute\n'];
  for (const text of [
    `${uplink}prefix=2001:db8:b::/48 2001:db8:a::`,
    `${uplink}prefix=192.0.2.1`,
    `${filter}ip=192.0.2.0`,
    `${filter}action=src-ip 2001:db8::`,
    `${filter}action=src-prefix 2001:db8:a:: metric 1`,
  ]) {
    t.regex(warnings(text), /^f.ini:3: warning: '\w+' has no prefix length[^\n]*$/, text);
  }
  for (const option of [
    'ip=192.0.2.10',
    'ip=2001:db8::/128',
    'ip=default',
    'action=src-prefix 2001:db8::/32',
  ])
    t.is(warnings(filter + option), '');
  t.deepEqual(describeConfig(valid(`${uplink}prefix=2001:db8:a::`, 'f.ini')).uplinks[0].prefix, [
    '2001:db8:a::/128',
  ]);
});
