// Stands in for a shell on the emulated machine, since Debian has no big-endian programs. It reads calls from the
// console, as [NAME, ARGUMENT...] in JSON and then Ctrl-D, and answers each on a line that starts with `=`.
import { host } from '#host';
import { readText } from '../../src/host/files.ts';
import { Program } from '../../src/host/program.ts';
import { delay } from '../../src/host/time.ts';
import { NETLINK_ROUTE } from '../../src/linux/netlink/codes.ts';
import { Messages } from '../../src/linux/netlink/message.ts';
import { readLines } from '../../src/host/streams.ts';

const netlink = host.sockets.openNetlink(NETLINK_ROUTE);
const log: string[] = [];

const CALLS = {
  read: (path: string) => readText(path),
  write: (path: string, text: string) => host.files.write(path, text),
  now: () => host.monotonic(),
  date: () => Date.now(),
  sleep: (milliseconds: number) => delay(milliseconds),
  async log() {
    await delay(1);
    return log;
  },

  /**
   * Gives the time by which so many IPv6 routes lead out of the device. Asked from outside, each look would take
   * the CPU from the daemon. So would the list of routes, which is read only once their number is near.
   */
  async routesReach(device: string, wanted: number) {
    const total = () => parseInt(readText('/proc/net/rt6_stats').split(' ')[3] as string, 16);
    const isFed = (line: string) => line.startsWith('2001') && line.endsWith(device);
    for (;;) {
      await delay(50);
      if (total() < wanted) continue;
      const time = host.monotonic();
      const routes = readText('/proc/net/ipv6_route').split('\n').filter(isFed).length;
      if (routes >= wanted) return { time, routes };
    }
  },

  /** Takes so many MiB away from everyone else. */
  occupy(mebibytes: number) {
    const bytes = new Uint8Array(1 << 20);
    for (let count = 0; count < mebibytes; count++) host.files.write('/ballast', bytes, { how: 'append' });
  },

  /** Gives the errno of the kernel's answer. */
  netlink(request: number[]) {
    netlink.send(Uint8Array.from(request));
    const answer = new Messages(netlink.receive() as Uint8Array);
    answer.next();
    return answer.errno;
  },

  async run(command: string[]) {
    const [lines, start] = [[] as string[], host.monotonic()];
    const ending = await new Program(command, { onLine: (line) => lines.push(line) }).ended;
    return { ...ending, output: lines.join('\n'), seconds: (host.monotonic() - start) / 1000 };
  },

  /** Starts the daemon, and times it until it logs a line that matches. */
  async start(command: string[], ready: string) {
    const start = host.monotonic();
    const { pid, stderr } = host.spawn(command);
    await new Promise<void>((resolve, reject) => {
      const hear = (lines: string[]) => {
        log.push(...lines);
        if (lines.some((line) => new RegExp(ready).test(line))) resolve();
      };
      void readLines(stderr, hear).then(() => reject(new Error(log.join('\n'))));
    });
    return { pid, seconds: (host.monotonic() - start) / 1000 };
  },
};

export type Calls = typeof CALLS;

async function serve() {
  // The first to ask waits while the kernel gathers entropy, which on a router is done at boot.
  host.randomBytes(1);
  for (let answer: object = {}; ;) {
    await host.process.print(`\n=${JSON.stringify(answer)}\n`);
    const [name, ...args] = JSON.parse(host.decodeUtf8(host.files.read('/dev/console', { wait: true })));
    try {
      answer = { result: await (CALLS[name as keyof Calls] as (...args: unknown[]) => unknown)(...args) };
    } catch (error) {
      answer = { error: String(error) };
    }
  }
}

void serve();
