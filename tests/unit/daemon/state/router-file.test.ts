import test, { type ExecutionContext } from 'ava';
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { StateFolder } from '../../../../src/daemon/state/folder.ts';
import { RouterFile, type State } from '../../../../src/daemon/state/router-file.ts';
import type { RouterId } from '../../../../src/wire/router-id.ts';
import { waitFor } from '../../../lab/lib/wait.ts';
import { recordedLog, scratchFolder } from '../scratch.ts';

const routerId = '02:00:00:00:00:00:00:01' as RouterId;
const SOURCE = { key: '::/0 from 2001:db8::/48', routerId, seqno: 7, metric: 96 };
const STATE: State = {
  router: { routerId, seqno: 65535, helloSeqnos: { lan: 3 }, sources: [SOURCE] },
  kernel: { metric: 1042 },
};

function saved(t: ExecutionContext, cleanStop = false) {
  const folder = scratchFolder(t);
  const { log, lines } = recordedLog();
  const file = new RouterFile(new StateFolder(folder, log));
  const path = join(folder, 'state.json');
  file.save(() => STATE, cleanStop);
  const text = readFileSync(path, 'utf8');
  const edit = (changes: object) => writeFileSync(path, JSON.stringify({ ...JSON.parse(text), ...changes }));
  return { file, folder, path, text, edit, lines };
}

test('what was saved comes back warm, from one file that only its owner reads', (t) => {
  const { file, folder, path } = saved(t);
  t.deepEqual(file.restore(), { ...STATE, warm: true });
  t.deepEqual(readdirSync(folder), ['state.json']);
  t.is(statSync(path).mode & 0o777, 0o600);
});

test('after a clean stop the identity is kept, but the start is cold', (t) => {
  t.deepEqual(saved(t, true).file.restore(), { ...STATE, warm: false });
});

test('the state of another boot, of long ago or of the future is cold', (t) => {
  const { file, edit, text } = saved(t);
  const { savedAt } = JSON.parse(text);
  for (const changes of [
    { bootId: 'another' },
    { savedAt: savedAt - 3_600_000 },
    { savedAt: savedAt + 3_600_000 },
  ]) {
    edit(changes);
    t.deepEqual(file.restore(), { ...STATE, warm: false });
  }
});

test('a missing file is no news', (t) => {
  const { log, lines } = recordedLog();
  t.deepEqual(new RouterFile(new StateFolder(scratchFolder(t), log)).restore(), { warm: false });
  t.deepEqual(lines, []);
});

test('a file cut short anywhere is set aside, with a warning', (t) => {
  const { file, path, text, lines } = saved(t);
  for (let length = 0; length < text.length; length++) {
    writeFileSync(path, text.slice(0, length));
    t.deepEqual(file.restore(), { warm: false });
  }
  t.regex(lines[0] ?? '', /state\.json: it is damaged/);
});

test('no wrong value reaches the router', (t) => {
  const { file, edit } = saved(t);
  const sources = [null, { ...SOURCE, key: '::/0 from 192.0.2.0/24' }, { ...SOURCE, metric: -1 }];
  const faults = [
    { routerId: '00:00:00:00:00:00:00:00' },
    { seqno: 65536 },
    { seqno: 1.5 },
    { seqno: '1' },
    { helloSeqnos: null },
    { helloSeqnos: { lan: 'x' } },
    { sources: {} },
    ...sources.map((source) => ({ sources: [source] })),
  ];
  for (const fault of faults) {
    edit({ router: { ...STATE.router, ...fault } });
    t.deepEqual(file.restore(), { warm: false }, JSON.stringify(fault));
  }
});

test('a later format is named, not guessed at', (t) => {
  const { file, edit, lines } = saved(t);
  edit({ format: 2 });
  t.deepEqual(file.restore(), { warm: false });
  t.regex(lines[0] ?? '', /its format is 2/);
});

test('many changes make one write', async (t) => {
  const { file } = saved(t);
  let writes = 0;
  for (let count = 0; count < 100; count++) file.saveSoon(() => (writes++, STATE));
  await waitFor('the write', () => writes > 0);
  t.is(writes, 1);
});

test('when it cannot be written, no outdated seqno is left behind', (t) => {
  const { file, path, lines } = saved(t);
  mkdirSync(`${path}.new`);
  file.save(() => STATE);
  t.false(existsSync(path));
  t.regex(lines[0] ?? '', /cannot save the state/);
});
