import test from 'ava';
import { PassThrough, Writable } from 'node:stream';
import { openLogOutput } from '../../../src/host/node/log-output.ts';
import { formatted, type LogFormat } from '../../../src/log/formats.ts';
import { Log } from '../../../src/log/log.ts';
import { waitFor } from '../../lab/lib/wait.ts';
import { recordedLog } from '../daemon/scratch.ts';

test('control characters cannot forge a line or drive a terminal', (t) => {
  const { log, lines } = recordedLog();
  log.info('eth0\nerror: forged\x1b[2J\x9b\u202e %s é');
  t.deepEqual(lines, ['eth0\\x0aerror: forged\\x1b[2J\\x9b\\u202e %s é']);
});

test('a lasting trouble costs one line, then one for each window', (t) => {
  const { log, lines } = recordedLog();
  for (let window = 0; window < 2; window++) {
    for (let count = 0; count < 1000; count++) log.warn('cannot send', 'send');
    log.flush();
  }
  t.deepEqual(lines, [
    'cannot send',
    'held back 999 lines, ending with: cannot send',
    'held back 1000 lines, ending with: cannot send',
  ]);
  log.flush();
  log.warn('cannot send', 'send');
  t.is(lines.at(-1), 'cannot send');
});

test('lines that differ are limited by their topic, and do not silence others', (t) => {
  const { log, lines } = recordedLog();
  for (let count = 0; count < 1000; count++) log.warn(`bad packet ${count}`, 'bad');
  log.info('something else');
  t.is(lines.length, 6);
  t.is(lines.at(-1), 'something else');
});

test('the summary of a flapping link ends in its true state', (t) => {
  const { log, lines } = recordedLog();
  for (let count = 0; count < 21; count++) log.info(count % 2 ? 'down' : 'up');
  log.flush();
  t.deepEqual(lines.slice(10), [
    'held back 5 lines, ending with: down',
    'held back 6 lines, ending with: up',
  ]);
});

test('a flood of distinct lines is bounded too', (t) => {
  const { log, lines } = recordedLog();
  for (let count = 0; count < 100_000; count++) log.info(`line ${count}`);
  t.true(lines.length < 600);
  t.is(log.recent.length, 50);
});

test('the level limits the output, but not what status and monitor see', (t) => {
  const { log, lines } = recordedLog();
  const watched: string[] = [];
  log.watcher = ({ level }) => watched.push(level);
  log.level = 'warn';
  for (const level of ['debug', 'info', 'warn', 'error'] as const) log[level](level);
  t.deepEqual(lines, ['warn', 'error']);
  t.deepEqual(watched, ['info', 'warn', 'error']);
});

test('lines from before the output is attached are not lost', (t) => {
  const log = new Log();
  log.info('early');
  const lines: string[] = [];
  log.attach(({ message }) => lines.push(message));
  t.deepEqual(lines, ['early']);
});

for (const [format, expected] of Object.entries({
  time: '1970-01-01T00:00:01.500Z warn: 100%s\n',
  plain: 'warn: 100%s\n',
  syslog: '<4>100%s\n',
})) {
  test(`the ${format} format`, async (t) => {
    const stream = new PassThrough({ encoding: 'utf8' });
    formatted(format as LogFormat, openLogOutput(stream))({ time: 1500, level: 'warn', message: '100%s' });
    t.is(await waitFor('the line', () => stream.read()), expected);
  });
}

test('a reader that has stalled does not make the log grow', async (t) => {
  const stalled = new Writable({ write: () => undefined });
  const output = formatted('plain', openLogOutput(stalled));
  for (let count = 0; count < 2000; count++) output({ time: 0, level: 'info', message: 'x'.repeat(1000) });
  await waitFor('the backlog', () => stalled.writableLength > 200_000);
  t.true(stalled.writableLength < 300_000);
});
