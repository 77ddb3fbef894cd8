import test from 'ava';
import { SCHEMA } from '../../../../src/config/schema/schema.ts';
import { formatValue, parseItems, validateValue, type Value } from '../../../../src/config/schema/value.ts';

function specOf(path: string) {
  const [type, name] = path.split('.');
  return SCHEMA[type as keyof typeof SCHEMA].options[name];
}

const tidy = (path: string, text: string) =>
  formatValue(specOf(path), parseItems(specOf(path), text)[0] as Value);

test('every default is valid, and in its one spelling', (t) => {
  for (const [type, { options }] of Object.entries(SCHEMA)) {
    for (const [name, spec] of Object.entries(options)) {
      if (spec.default !== undefined) t.is(tidy(`${type}.${name}`, spec.default), spec.default);
      else t.truthy(spec.whenAbsent ?? spec.required, `${name} says what holds without it`);
    }
  }
});

test('every numeric option takes its bounds and nothing beyond them', (t) => {
  const specs = Object.values(SCHEMA).flatMap(({ options }) => Object.values(options));
  for (const spec of specs.filter(({ type }) => /integer|percent|seconds|protocol/.test(type))) {
    const { min = NaN, max = NaN } = spec;
    for (const inside of [min, max]) t.is(validateValue(spec, `${inside}`), undefined, spec.help);
    for (const outside of [min - 1, max + 1]) t.truthy(validateValue(spec, `${outside}`), spec.help);
  }
});

test("booleans take every UCI spelling, and babeld's word for the default", (t) => {
  for (const word of ['1', 'true', 'yes', 'on', 'enabled', 'True'])
    t.is(tidy('interface.unicast', word), '1');
  for (const word of ['0', 'false', 'no', 'off', 'disabled', 'default'])
    t.is(tidy('interface.unicast', word), '0');
});

const SPELLINGS = [
  ['general.ipv6_subtrees', 'default', 'auto'],
  ['general.export_table', '0x10', '16'],
  ['general.router_id', '02-00-00-00-00-00-00-AB', '02:00:00:00:00:00:00:ab'],
  ['general.router_id', '00:11:22:33:44:55', '00:11:22:ff:fe:33:44:55'],
  ['interface.hello_interval', ' .070 ', '0.07'],
  ['interface.probe_interval', '0', '0'],
  ['interface.rtt_min', '0.5', '0.5'],
  ['interface.type', 'default', 'auto'],
  ['interface.hello_interval', '4s', '4'],
  ['interface.hello_interval', '10ms', '0.01'],
  ['interface.rtt_max', '0.2 S', '200'],
  ['uplink.track_damping', '5min', '300'],
  ['uplink.track_loss', '20%', '20'],
  ['general.log_level', 'Warning', 'warn'],
  ['filter.action', 'DENY', 'deny'],
  ['filter.action', 'Metric 5', 'metric 5'],
  ['lan.subnet', '0x2A', '2a'],
  ['filter.ip', 'default', '::/0'],
  ['filter.ip', '192.0.2.77/24', '192.0.2.0/24'],
  ['filter.ip', '2001:DB8::1', '2001:db8::1/128'],
  ['filter.proto', 'static', '4'],
  ['filter.action', 'pref-src 192.0.2.1  table 9 allow', 'table 9 pref-src 192.0.2.1'],
  ['filter.action', 'metric 65535', 'deny'],
];
for (const [path, text, tidied] of SPELLINGS)
  test(`${path} '${text}' is ${tidied}`, (t) => t.is(tidy(path, text), tidied));

test('times are held in milliseconds, whatever their unit in the file', (t) => {
  t.deepEqual(parseItems(specOf('interface.hello_interval'), '0.07'), [70]);
  t.deepEqual(parseItems(specOf('interface.rtt_max'), '0.07'), [0.07]);
});

const REFUSED: [string, string, RegExp][] = [
  ['interface.rxcost', '010', /leave out the leading zero/],
  ['interface.rxcost', '1e3', /whole number from 1 to 65535, not '1e3'/],
  ['interface.hello_interval', '1,5', /seconds from 0.01 to 655.35/],
  ['interface.hello_interval', '0', /seconds from 0.01/],
  ['interface.hello_interval', '5ms', /seconds from 0.01/],
  ['interface.hello_interval', '4 days', /seconds from 0.01/],
  ['interface.type', 'wierd', /auto, wired, wireless or tunnel, not 'wierd'; did you mean 'wired'/],
  ['interface.ifname', 'a b', /one name or glob/],
  ['interface.ifname', '“lan”', /use straight quotes/],
  ['interface.ifname', 'lan\u200b', /not 'lan\\u200b'/],
  ['general.protocol_group', '224.0.0.111', /IPv6 multicast/],
  ['general.router_id', '0:0:0:0:0:0:0:0', /not all zeroes/],
  ['uplink.track_ip', '192.0.2.1 example.org', /address, not 'example.org'/],
  ['key.value', 'abc', /^must be an even number of hex digits, at most 128$/],
  ['filter.ip', '192.0.2.0/33', /a prefix/],
  ['filter.proto', 'constructor', /a name such as static/],
  ['filter.action', 'metric 0', /from 1 to 65535 after 'metric', not '0'/],
  ['filter.action', 'src-prefix', /needs a prefix after 'src-prefix'$/],
  ['filter.action', 'src_prefix ::/0', /did you mean 'src-prefix'/],
];
for (const [path, text, reason] of REFUSED) {
  test(`${path} refuses '${text}'`, (t) => t.regex(validateValue(specOf(path), text) ?? '', reason));
}
