import { host } from '#host';
import { readIfThere } from '../../host/files.ts';
import type { Child } from '../../host/interface/processes.ts';
import { LineSplitter, readChunks, readLines } from '../../host/streams.ts';
import { delay } from '../../host/time.ts';
import { largestReceiveQueue } from '../proc.ts';
import { releaseAtLeast } from '../release.ts';
import { findIp, OUTPUT_FLAGS, PATIENCE_MS } from './child.ts';

/**
 * `ip monitor` reads no input, so it would not notice our death. The shell does: its input closes. It kills
 * its own process group, which holds nothing else.
 */
const SUPERVISOR = [
  `"$@" & trap '' PIPE TERM`,
  'echo "pid $!" >&2',
  'exec >&- 2>&-',
  'read -r _',
  'kill -TERM 0; kill -CONT 0; wait',
].join('; ');

/** The inodes of the rtnetlink sockets that have joined a group. */
function listeningSockets(): string[] {
  const rows = (readIfThere('/proc/net/netlink') ?? '').split('\n').map((row) => row.trim().split(/ +/));
  return rows
    .filter(([, protocol, , groups]) => protocol === '0' && !/^0+$/.test(groups ?? ''))
    .map((row) => row[9] ?? '');
}

function isAsleep(pid: string): boolean {
  return /\) S /.test(readIfThere(`/proc/${pid}/stat`) ?? '');
}

/** One run of `ip monitor`. */
export class MonitorProcess {
  private readonly earlierSockets = new Set(listeningSockets());
  private readonly shell: Child;
  private pid: string | undefined;
  private spoke = false;
  private complaint = '';
  private over = false;

  /** `onEnd` is called once, when it has died or lost events, and not after `stop`. */
  constructor(
    onLines: (lines: string[]) => void,
    private readonly onEnd: () => void,
  ) {
    const objects = ['link', 'address', 'route', 'rule', ...(releaseAtLeast(5, 3) ? ['nexthop'] : [])];
    const args = [...OUTPUT_FLAGS, '-rcvbuf', String(largestReceiveQueue()), 'monitor', ...objects];
    const command = ['/bin/sh', '-c', SUPERVISOR, 'sadrd-monitor', findIp(), ...args];
    const shell = (this.shell = host.spawn(command, { endsWithInput: true }));
    // A line that its death cut short is not read.
    const splitter = new LineSplitter();
    void readChunks(shell.stdout, (chunk) => {
      this.spoke = true;
      if (!this.over) onLines(splitter.take(chunk));
    });
    void readLines(shell.stderr, (lines) => lines.forEach((line) => this.heard(line))).then(() => this.end());
    void shell.ended.then((status) => {
      // A shell that was killed has left `ip` behind.
      if (status > 128) shell.kill();
      this.end();
    });
  }

  /**
   * Resolves once no event can be missed. `ip` gives no sign of that, and discards what it hears while it lists
   * the devices; but once its socket is there, the only thing that it sleeps for is an event.
   */
  async listening(): Promise<void> {
    for (let waited = 0, pause = 1; waited < PATIENCE_MS; waited += pause, pause = 1 + (waited >> 3)) {
      if (this.over) throw new Error(`'ip monitor' ended: ${this.complaint}`);
      const bound = (): boolean => listeningSockets().some((inode) => !this.earlierSockets.has(inode));
      if (this.spoke || (this.pid !== undefined && bound() && isAsleep(this.pid))) return;
      await delay(pause);
    }
    throw new Error("'ip monitor' did not begin to listen; is /proc mounted?");
  }

  async stop(): Promise<void> {
    this.over = true;
    this.shell.stdin.close();
    await this.shell.ended;
  }

  private heard(line: string): void {
    const pid = /^pid (\d+)$/.exec(line)?.[1];
    if (pid !== undefined) this.pid = pid;
    else this.complaint ||= line;
    if (/^(netlink receive error|Message truncated)/.test(line)) this.end();
  }

  private end(): void {
    if (this.over) return;
    void this.stop();
    this.onEnd();
  }
}
