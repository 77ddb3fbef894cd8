import test from 'ava';
import fc from 'fast-check';
import { decodeText } from '../../../src/config/text.ts';
import { load, valid } from './support.ts';

const SAMPLES = {
  f: "# Réseau à côté\nconfig interface\n\toption ifname 'lan' # café\n\toption rxcost 7\n",
  'f.ini': '; Réseau à côté\n[interface]\nifname = lan ; café\nrxcost = 7\n',
};

const utf16 = (text: string) => Buffer.from(text, 'utf16le');
const utf32 = (text: string) => Buffer.from([...text].flatMap((character) => [...utf16(character), 0, 0]));

const SAVED_AS: Record<string, (text: string) => Buffer> = {
  'UTF-8 with a mark': (text) => Buffer.from(`\ufeff${text}`),
  'two files with marks, joined': (text) => Buffer.from(`\ufeff# one\n\ufeff${text}`),
  CRLF: (text) => Buffer.from(text.replaceAll('\n', '\r\n')),
  CR: (text) => Buffer.from(text.replaceAll('\n', '\r')),
  'Latin-1': (text) => Buffer.from(text, 'latin1'),
  'UTF-16LE with a mark and CRLF': (text) => utf16(`\ufeff${text.replaceAll('\n', '\r\n')}`),
  'UTF-16BE with a mark': (text) => utf16(`\ufeff${text}`).swap16(),
  'UTF-16LE': utf16,
  'UTF-16BE': (text) => utf16(text).swap16(),
  'UTF-32LE with a mark': (text) => utf32(`\ufeff${text}`),
  'UTF-32BE with a mark': (text) => utf32(`\ufeff${text}`).swap32(),
  'no-break spaces': (text) => Buffer.from(text.replaceAll(' ', '\u00a0')),
};

for (const [form, save] of Object.entries(SAVED_AS)) {
  test(`${form} reads like a clean file`, (t) => {
    for (const [file, text] of Object.entries(SAMPLES)) {
      t.deepEqual(valid(save(text), file).interfaces, [{ ifname: 'lan', options: { rxcost: 7 } }]);
    }
  });
}

test('a value in a legacy code page is refused, not guessed', (t) => {
  t.deepEqual(load(Buffer.from('config general\noption local_path /tmp/é', 'latin1')).errors, [
    "f:2: 'local_path' in general is not valid UTF-8; save the file in that encoding",
  ]);
});

test('a file that a power cut filled with zeroes is refused', (t) => {
  t.deepEqual(load('config general\n\0\0\0\0').errors, [
    'f:2: there is a NUL byte here: the file is damaged, or not text',
  ]);
  t.is(load(new Uint8Array(4096)).errors.length, 1);
});

test('an endless line is refused', (t) => {
  t.deepEqual(load(`[general]\nlocal_path = "${'a'.repeat(70_000)}"`, 'f.ini').errors, [
    'f.ini:2: the line is longer than 65536 characters',
  ]);
});

test('UTF-8 is decoded, and each kind of malformed sequence is marked', (t) => {
  const line = (bytes: Iterable<number>) => decodeText(Uint8Array.from([35, 35, ...bytes, 10])).slice(2, -1);
  const text = fc.string({ unit: 'binary' }).filter((each) => !each.includes('\ufeff'));
  fc.assert(fc.property(text, (each) => line(Buffer.from(each)) === each));
  for (const hex of ['80', 'c3', 'c080', 'c3a9a9', 'e282', 'e08080', 'eda080', 'f4908080', 'f8888080'])
    t.is(line(Buffer.from(hex, 'hex')), '\ufffd', hex);
});
