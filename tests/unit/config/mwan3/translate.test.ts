import test from 'ava';
import { readFileSync } from 'node:fs';
import { describeConfig } from '../../../../src/config/describe.ts';
import { importFile } from '../../../../src/config/import/import.ts';
import { encode, filesOf, load, valid } from '../support.ts';

const HOME = readFileSync(new URL('../../../fixtures/mwan3/home', import.meta.url), 'utf8');
const convert = (text: string, format: 'uci' | 'ini' = 'uci') =>
  importFile('mwan3', encode(text), filesOf(), { format, secrets: false });
const imported = (text: string) => describeConfig(valid(convert(text).text));

test('the policy for all traffic gives metrics and weights, and tracking gives probes', (t) => {
  const { uplinks, lans, general } = imported(HOME);
  t.deepEqual(
    uplinks.map(({ ifname, metric, weight, track_ip }) => [ifname, metric, weight, track_ip]),
    [
      ['fibre', 0, 3, ['192.0.2.1']],
      ['fibre6', 0, null, ['2001:db8:ffff::1']],
      ['cable', 0, 1, ['198.51.100.1']],
      ['mobile', 1000, null, []],
    ],
  );
  t.like(uplinks[0], { track_interval: 5, track_down: 4, track_up: 8, track_loss: 25, track_latency: 1000 });
  t.like(uplinks[2], { track_method: 'tcp', track_port: 443, track_loss: null });
  t.like({ lans, general }, { lans: [{ ifname: 'lan' }], general: { enabled: true } });
});

test('rules by source alone become pins, strict where the policy had no other way', (t) => {
  t.deepEqual(imported(HOME).pins, [
    { source: ['203.0.113.8/30'], mac: [], uplink: 'cable', strict: true },
    { source: ['203.0.113.20/32'], mac: [], uplink: 'mobile', strict: false },
    { source: ['203.0.113.32/27'], mac: [], uplink: 'cable', strict: false },
  ]);
});

test('a member of an interface that the file lacks is named', (t) => {
  const { notes } = convert(`${HOME}\nconfig member 'stray'\n\toption interface 'wna'\n`);
  t.regex(JSON.stringify(notes), /member 'stray' is left out: it names no interface: 'wna'/);
});

test('each thing that is not carried over is named, at its line', (t) => {
  const lines = HOME.split('\n');
  const expected: [line: string, message: RegExp][] = [
    ['mmx_mask', /loses 'mmx_mask'/],
    ["track_ip '192.0.2.1'", /not 'example.org'/],
    ['reliability', /any one of its targets/],
    ['count', /loses 'count', 'size'/],
    ['2001:db8', /target 'fe80::1'/],
    ["interface 'cable'", /probed every second/],
    ['httping', /no HTTP request/],
    ["interface 'mobile'", /if it is metered, set backup/],
    ["interface 'spare'", /not enabled/],
    ["policy 'idle'", /no rule uses it/],
    ['gone', /names no member: 'gone'/],
    ['office', /not in its policy's order/],
    ['games', /cannot express 'proto', 'dest_port'/],
    ['odd_hosts', /cannot express 'src_ip'/],
    ['guests', /shares among several/],
    ['blackhole', /'blackhole' is no policy/],
    ['sticky', /loses 'sticky'/],
    ['too_late', /never reaches/],
  ];
  const { notes } = convert(HOME);
  t.is(notes.length, expected.length);
  for (const [index, [line, message]] of expected.entries()) {
    t.regex(notes[index].message, message);
    t.true(lines[notes[index].line - 1].includes(line), line);
  }
});

test('the result is free of faults, and the same in either syntax', (t) => {
  t.like(load(convert(HOME).text), { errors: [], warnings: [] });
  t.deepEqual(describeConfig(valid(convert(HOME, 'ini').text, 'f.ini')), imported(HOME));
});

test('each family follows its own rule, and an interface that it leaves out comes last', (t) => {
  const text = `${HOME.replace("config rule 'rest'", "$&\n\toption dest_ip '::/0'")}
    config rule\noption family ipv4\noption use_policy cable_then`;
  const { uplinks, pins } = imported(text);
  t.deepEqual(
    uplinks.map(({ metric }) => metric),
    [2000, 0, 0, 1000],
  );
  t.like(pins.at(-1), { source: ['203.0.113.23/32'] });
});

test('with no interface enabled there is an error and no file', (t) => {
  const { text, notes } = convert(HOME.replaceAll("enabled '1'", "enabled '0'"));
  t.is(text, '');
  t.like(notes[0], { severity: 'error', message: 'no interface is enabled, so there is no uplink' });
});
