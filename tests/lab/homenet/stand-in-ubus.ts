import {
  appendFileSync,
  chmodSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';

export type Watcher = 'listen' | 'subscribe';

/** Alive, and no zombie. */
export function isRunning(pid: number) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/** A folder for PATH with a `ubus` command in it. No registry has the real one. */
export class StandInUbus {
  constructor(
    readonly folder: string,
    dump: object,
  ) {
    mkdirSync(folder, { recursive: true });
    copyFileSync(new URL('ubus.sh', import.meta.url), join(folder, 'ubus'));
    chmodSync(join(folder, 'ubus'), 0o755);
    this.setDump(dump);
    this.deafen('listen', 'subscribe');
  }

  private replace(name: string, text: string) {
    writeFileSync(join(this.folder, 'new'), text);
    renameSync(join(this.folder, 'new'), join(this.folder, name));
  }

  setDump(dump: object | string) {
    this.replace('dump.json', typeof dump === 'string' ? dump : JSON.stringify(dump));
  }

  send(watcher: Watcher, lines: string) {
    appendFileSync(join(this.folder, `${watcher}.lines`), lines);
  }

  /** Those that are attached hear no more: subscribers when netifd restarts, both kinds when ubusd does. */
  deafen(...watchers: Watcher[]) {
    for (const watcher of watchers) this.replace(`${watcher}.lines`, '');
  }

  /** Calls hang, or exit with a status, until `mend`. */
  break(how: 'frozen' | number) {
    this.replace(how === 'frozen' ? how : 'status', `${how}`);
  }

  mend() {
    for (const name of ['frozen', 'status']) rmSync(join(this.folder, name), { force: true });
  }

  /** Of every process of a kind so far. */
  pids(kind: Watcher | 'call') {
    const path = join(this.folder, kind === 'call' ? 'calls' : `${kind}.pids`);
    return existsSync(path) ? readFileSync(path, 'utf8').split('\n').filter(Boolean).map(Number) : [];
  }

  survivors() {
    return [...this.pids('call'), ...this.pids('listen'), ...this.pids('subscribe')].filter(isRunning);
  }
}
