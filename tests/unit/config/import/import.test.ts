import test from 'ava';
import { describeConfig } from '../../../../src/config/describe.ts';
import { formatDiagnostic } from '../../../../src/config/diagnostic.ts';
import { importFile } from '../../../../src/config/import/import.ts';
import { loadConfig } from '../../../../src/config/load.ts';
import type { WriteOptions } from '../../../../src/config/write.ts';
import { encode, filesOf, fromBabeld, load, loadBabeld, valid } from '../support.ts';

function convert(text: string, options: Partial<WriteOptions> = {}, files: Record<string, string> = {}) {
  const result = importFile('b', encode(text), filesOf(files), {
    format: 'uci',
    secrets: true,
    ...options,
  });
  return { text: result.text, notes: result.notes.map(formatDiagnostic) };
}

/** Every word that babeld's parser has taken from 1.0 to 1.14, with a value that is not our default. */
const GLOBALS = `protocol-group ff02::1:7, protocol-port 7, kernel-priority 7, reflect-kernel-metric true,
  allow-duplicates 7, allow_duplicates 7, random-id true, router-id 1:2:3:4:5:6:7:8, ipv6-subtrees false, debug 1,
  local-port 7, local-port-readwrite 7, local-path /a, local-path-readwrite "/a b", export-table 7, import-table 7,
  kernel-check-interval 7, shutdown-delay-ms 7, link-detect true, smoothing-half-life 7, daemonise true,
  skip-kernel-setup true, state-file /a, log-file /a, pid-file "", first-rule-priority 7, first-table-number 700,
  diversity 3, diversity-factor 7, keep-unfeasible true, ubus-bindings true`.split(/,\s+/);
const PER_INTERFACE =
  `type tunnel, wired true, faraway true, link-quality true, split-horizon false, rxcost 7,
  hello-interval 7, update-interval 7, enable-timestamps true, unicast true, rfc6126-compatible true, rtt-decay 7,
  rtt-min 7, rtt-max 70, max-rtt-penalty 7, v4-via-v6 false, probe-mtu true, accept-bad-signatures true,
  channel interfering`.split(/,\s+/);

test("each of babeld's options changes the configuration, or gets a warning that says why not", (t) => {
  const unchanged = JSON.stringify(describeConfig(fromBabeld('interface a')));
  for (const line of [...GLOBALS, ...PER_INTERFACE.map((option) => `interface a ${option}`)]) {
    const { errors, warnings } = loadBabeld(line, 'interface a');
    t.deepEqual(errors, [], line);
    const changed = JSON.stringify(describeConfig(fromBabeld(line, 'interface a'))) !== unchanged;
    t.not(
      changed,
      /^\/b.conf:1: warning: babeld's option '\w+' has no effect: .{20}/.test(warnings[0] ?? ''),
      line,
    );
  }
});

test("the names of OpenWrt's first init scripts are understood", (t) => {
  const lines = [
    'multicast_address ff02::9',
    'port 9',
    'smoothing_half_time 9',
    'local_server 99',
    'assume_wireless 1',
  ];
  const { config, warnings } = load(['config general', ...lines.map((line) => `option ${line}`)].join('\n'));
  t.like(config?.general, { protocol_port: 9, smoothing_half_life: 9000, local_port: 99 });
  t.regex(
    warnings.join('\n'),
    /^f:6: .*set type to wireless in an interface section without ifname instead$/,
  );
});

const UCI = `package babeld
config general
  option 'ipv6_subtrees' 'true'
  option 'ubus_bindings' 'true'
  list 'import_table' '42'
config interface
  option 'ignore' 'true'
  option 'ifname' 'wlan'
config interface
  option 'ignore' 'false'
  option 'ifname' 'lan'
  option 'wired' 'true'
config filter
  option 'type' 'redistribute'
  option 'local' 'true'
  option 'action' 'deny'
`;

test('/etc/config/babeld works as it is, with the files that babeld reads beside it, in its order', (t) => {
  const files = {
    '/etc/babeld.conf': 'in metric 1\nimport-table 7\ninterface lan rxcost 5 type tunnel',
    '/tmp/babeld.d/b.conf': 'in metric 3',
    '/tmp/babeld.d/a.conf': 'in metric 2',
    '/tmp/babeld.d/a.conf.old': 'in metric 9',
  };
  const config = valid(UCI, '/etc/config/babeld', files);
  t.deepEqual(
    config.filters.map(({ action }) => action.metric),
    [1, 2, 3, 65535],
  );
  t.deepEqual(config.general.import_table, [7, 42]);
  t.deepEqual(config.interfaces, [{ ifname: 'lan', options: { rxcost: 5, type: 'wired' } }]);
  t.is(valid(UCI, '/etc/config/babeld').filters.length, 1);
  t.is(valid(UCI, '/etc/config/sadrd', files).filters.length, 1);
});

test('an include is found beside the file, and trouble with it is an error', (t) => {
  const text = 'config general\noption conf_file more.conf';
  t.is(valid(text, '/etc/x/f', { '/etc/x/more.conf': 'in deny' }).filters.length, 1);
  t.deepEqual(load(text).errors, ["f:2: conf_file 'more.conf' does not exist"]);
  const nested = { 'more.conf': 'conf-file more.conf' };
  t.regex(load(text, 'f', nested).errors[0], /^more.conf:1: this line is not valid/);
  t.regex(convert(text, {}, nested).notes.join('\n'), /^more.conf:1: .*of its own/m);
  const unreadable = {
    list: () => [],
    read(): never {
      throw new Error('permission denied');
    },
  };
  t.is(
    loadConfig('f', encode(text), unreadable).errors[0].message,
    "cannot read conf_file 'more.conf': permission denied",
  );
});

test('a native file becomes a tidy one', (t) => {
  const native = `# comment
    interface eth0 wired true   # comment
    redistribute metric 0x80 ge 8 ip 192.0.2.1/24 le 30 le 28 ge 4
    key id my-key type blake2s128 value 00FF
    debug 2
    interface eth0 key my-key hello-interval 0.500
    default unicast yes
    import-table 7
    import-table 8`;
  t.deepEqual(convert(native), {
    notes: [],
    text: `config general
\toption log_level 'debug'
\tlist import_table '7'
\tlist import_table '8'

config key 'my_key'
\toption type 'blake2s128'
\toption value '00ff'

# Defaults for all interfaces.
config interface
\toption unicast '1'

config interface
\toption ifname 'eth0'
\toption type 'wired'
\tlist key 'my_key'
\toption hello_interval '0.5'

config filter
\toption type 'redistribute'
\toption ip '192.0.2.0/24'
\toption le '28'
\toption ge '8'
\toption action 'metric 128'
`,
  });
});

test('what is imported means the same as the original, in either syntax', (t) => {
  const lines = [
    ...GLOBALS,
    `interface a ${PER_INTERFACE.join(' ')} key k`,
    'key id k type hmac-sha256 value 12e3',
  ];
  lines.push(
    'local-path "/it\'s; a #path"',
    'install if a id 1:2:3:4:5:6:7:8 src-ip default src-eq 0 table 9',
  );
  const { general, ...rest } = fromBabeld(...lines);
  for (const format of ['uci', 'ini'] as const) {
    const { general: imported, ...importedRest } = valid(
      convert(lines.join('\n'), { format }).text,
      `f.${format}`,
    );
    t.deepEqual({ ...imported, conf_file: general.conf_file }, general);
    t.deepEqual(importedRest, rest);
  }
});

test('a UCI file is merged with its includes, and keeps its ignored sections', (t) => {
  const text = UCI.replace('config general', 'config general\noption conf_file /more');
  const imported = convert(text, {}, { '/more': 'out deny' });
  t.deepEqual(
    valid(imported.text).filters.map(({ type }) => type),
    ['out', 'redistribute'],
  );
  t.regex(imported.text, /option ifname 'wlan'\n\toption ignore '1'/);
  t.notRegex(imported.notes.join() + imported.text, /conf_file/);
});

test('every line that is not carried over is named, and no filter is left half done', (t) => {
  const lines = [
    'log-file /a',
    'interface a faraway true rxcost 5',
    'frobnicate',
    'in ip 192.0.2.300/24 deny',
    'in eq',
    'interface',
  ];
  const { text, notes } = convert(lines.join('\n'));
  t.deepEqual([...new Set(notes.map((note) => note.split(':')[1]))], ['1', '2', '3', '4', '5', '6']);
  t.true(notes.includes('b:4: warning: this filter is left out as a whole'));
  t.deepEqual([valid(text).filters, valid(text).interfaces], [[], [{ ifname: 'a', options: { rxcost: 5 } }]]);
});

test('a filter that mixes families is left out', (t) => {
  t.deepEqual(valid(convert('in ip ::/0 src-ip 192.0.2.0/24 deny').text).filters, []);
});

test('a file that UCI itself would refuse gives nothing but its faults', (t) => {
  const { text, notes } = convert('config filter\noption type in\noption src-ip ::/0\noption action deny');
  t.is(text, '');
  t.regex(notes.join('\n'), /^b:3: .*did you mean 'src_ip'\?$/);
});

test("in the oldest files, a section's name is its interface", (t) => {
  const { text, notes } = convert('config interface wlan\noption wired false');
  t.deepEqual(valid(text).interfaces, [{ ifname: 'wlan', options: { type: 'wireless' } }]);
  t.regex(notes[0], /^b:1: warning: .*'wlan' is taken for one/);
});

test('key ids that UCI cannot spell stay distinct', (t) => {
  const lines = ['a-b', 'a.b'].flatMap((id, n) => [
    `key id ${id} type hmac-sha256 value 0${n}`,
    `interface e${n} key ${id}`,
  ]);
  const { keys, interfaces } = valid(convert(lines.join('\n')).text);
  t.deepEqual(
    interfaces.map(({ options }) => keys.get(options.key?.[0] ?? '')?.secret[0]),
    [0, 1],
  );
});

test('without secrets a key has no value, so that the result cannot run unauthenticated', (t) => {
  const { text, notes } = convert('key id k type hmac-sha256 value 5ec2e7\ninterface a key k', {
    secrets: false,
  });
  t.notRegex(text + notes.join(), /5ec2e7/);
  t.regex(notes[0], /^b:1: warning: the value of key 'k' is never printed/);
  t.regex(load(text).errors[0], /key 'k' needs the option 'value'/);
});
