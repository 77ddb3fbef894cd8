import { host } from '#host';
import { exists, makeFolders, readText, removeIfThere, writeAtomically } from '../../../src/host/files.ts';
import { Program } from '../../../src/host/program.ts';
import { delay } from '../../../src/host/time.ts';
import { check, fails, raise, same, until, type Cases } from './kit.ts';

const { files } = host;

async function run(...command: string[]): Promise<void> {
  same((await new Program(command).ended).status, 0);
}

export const cases: Cases = {
  async 'each way of writing does what it says'({ folder }) {
    const path = `${folder}/é`;
    await fails('ENOENT', () => files.write(path, 'x', { how: 'existing' }));
    files.write(path, 'first é', { how: 'new', mode: 0o600 });
    await fails('EEXIST', () => files.write(path, 'x', { how: 'new' }));
    files.write(path, Uint8Array.of(0, 33, 0).subarray(1, 2), { how: 'append' });
    same(readText(path), 'first é!');
    files.write(path, 'two', { how: 'existing' });
    same(readText(path), 'two');
    files.write(path, '3');
    same([readText(path), files.inspect(path)?.mode], ['3', 0o600]);
  },

  async 'reading goes to the end or to the limit, whatever size is claimed'({ folder }) {
    files.write(`${folder}/big`, new Uint8Array(100_001).fill(7));
    const bytes = files.read(`${folder}/big`);
    same([bytes.length, bytes[100_000]], [100_001, 7]);
    same(files.read('/dev/zero', { limit: 70_000 }).length, 70_000);
    check(readText('/proc/self/stat').startsWith(`${host.process.pid} (`), 'a file of /proc');
    await fails('ENOENT', () => files.read(`${folder}/none`));
    await fails('EISDIR', () => files.read(folder));
  },

  async 'a pipe is waited for only on request'({ folder }) {
    const pipe = `${folder}/pipe`;
    await run('mkfifo', pipe);
    same(files.inspect(pipe)?.kind, 'pipe');
    same(files.read(pipe).length, 0);
    await fails('ENXIO', () => files.write(pipe, 'x', { how: 'existing' }));
    const writer = new Program(['sh', '-c', 'echo late >"$0"', pipe]);
    same(host.decodeUtf8(files.read(pipe, { wait: true })), 'late\n');
    await writer.ended;
  },

  async 'facts are those of a link, or of what it leads to'({ folder }) {
    files.write(`${folder}/file`, 'abc');
    await run('ln', '-s', 'file', `${folder}/link`);
    const facts = files.inspect(`${folder}/link`);
    same([facts?.kind, facts?.size, facts?.owner], ['file', 3, files.inspect('/proc/self/')?.owner]);
    check(Math.abs((facts?.changed ?? 0) - Date.now()) < 60_000, 'changed just now');
    same(files.inspect(`${folder}/link`, { followLink: false })?.kind, 'other');
    same([files.inspect(`${folder}/none`), files.inspect(`${folder}/file/below`)], [undefined, undefined]);
  },

  async 'folders are made, listed and removed'({ folder }) {
    await fails('ENOENT', () => files.makeFolder(`${folder}/a/b`, 0o700));
    makeFolders(`${folder}/a/b/`);
    makeFolders(`${folder}/a/b`);
    same([files.inspect(`${folder}/a/b`)?.kind, files.inspect(`${folder}/a`)?.mode], ['folder', 0o700]);
    writeAtomically(`${folder}/a/é`, 'old');
    writeAtomically(`${folder}/a/é`, 'new');
    same([files.list(`${folder}/a`).sort(), readText(`${folder}/a/é`)], [['b', 'é'], 'new']);
    await fails('EEXIST', () => makeFolders(`${folder}/a/é`));
    await fails('ENOTEMPTY', () => files.remove(`${folder}/a`));
    same([removeIfThere(`${folder}/a`), removeIfThere(`${folder}/a`), files.list(folder)], [true, false, []]);
    await fails('ENOENT', () => files.list(`${folder}/a`));
    await fails('ENOENT', () => files.remove(`${folder}/a`));
  },

  async 'removing a tree does not follow links'({ folder }) {
    makeFolders(`${folder}/kept/inside`);
    makeFolders(`${folder}/doomed`);
    await run('ln', '-s', '../kept', `${folder}/doomed/link`);
    removeIfThere(`${folder}/doomed`);
    same([exists(`${folder}/doomed`), exists(`${folder}/kept/inside`)], [false, true]);
  },

  async 'a watch tells of names that are made or moved in, until it is ended'({ folder }) {
    const names = new Set<string>();
    makeFolders(`${folder}/box`);
    const unwatch = files.watch(`${folder}/box`, (name) => names.add(name), raise);
    files.write(`${folder}/box/made`, '');
    files.write(`${folder}/outside`, '');
    files.rename(`${folder}/outside`, `${folder}/box/moved`);
    await until(() => names.size === 2);
    unwatch();
    files.write(`${folder}/box/late`, '');
    await delay(20);
    same([...names], ['made', 'moved']);
    await fails('ENOENT', () => files.watch(`${folder}/none`, () => undefined, raise));
  },
};
