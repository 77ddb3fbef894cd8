import { once } from 'node:events';
import { copyFileSync, mkdirSync, readdirSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { withScratch } from '../../scripts/standalone/cache.ts';
import { buildProgram, buildStandalone } from '../../scripts/standalone/program.ts';
import { TARGETS } from '../../scripts/standalone/targets.ts';
import type { KernelOperation } from '../../src/fib/kernel-state.ts';
import { Flag, Message } from '../../src/linux/netlink/codes.ts';
import { Encoder } from '../../src/linux/netlink/encode.ts';
import { ROOT, type Node, type Port, type Process } from '../lab/lib/index.ts';
import type { Calls } from './agent.ts';
import { bigEndianKernel } from './kernel.ts';

const END_OF_INPUT = '\n\x04';
const BOARD = '-M malta -cpu 24Kc -m 64 -nodefaults -display none -serial stdio'.split(' ');
/** Linux measures its timer against the real-time clock, so that too must count instructions. */
const CLOCK = '-icount shift=1 -rtc clock=vm'.split(' ');
/** The board's PCI slots that have an interrupt line, in hexadecimal. */
const SLOTS = ['0b', '12', '13', '14', '15'];
/** As the board's firmware would. The cards share lines 10 and 11, and an edge from one hides another's. */
const LEVEL_TRIGGERED = 'o /b 0x4d1 0x0c\n';
/** A second of the busy machine's takes some twenty to emulate. */
export const PATIENCE = { timeout: 1_800_000, interval: 100 };

async function packRootFolder(node: Node) {
  const root = node.path('root');
  for (const folder of ['dev', 'etc', 'proc', 'sys', 'var/run'])
    mkdirSync(join(root, folder), { recursive: true });
  const { mips } = TARGETS;
  const init = [join(ROOT, 'tests/machine/init.c'), '-o', join(root, 'init')];
  await withScratch((scratch) =>
    mips.cc([...mips.flags, ...mips.ownFlags, '-Wl,--gc-sections', ...init], scratch),
  );
  await buildProgram('tests/machine/agent.ts', mips, join(root, 'agent'));
  copyFileSync(await buildStandalone('mips'), join(root, 'sadrd'));
  const input = readdirSync(root, { recursive: true }).join('\n');
  await node.run(['cpio', '--create', '--format=newc', '--file', node.path('initrd')], { cwd: root, input });
  return node.path('initrd');
}

/** Bridges a port to a tap device. The machine's card takes over its MAC, and so its link-local address. */
async function plugIn({ node, name, mac }: Port, index: number) {
  const [tap, bridge] = [`tap${index}`, `bridge${index}`];
  await node.ip(
    `address flush dev ${name}`,
    `tuntap add ${tap} mode tap`,
    `link add ${bridge} up type bridge mcast_snooping 0`,
    `link set ${name} address 02:00:00:00:ff:0${index} master ${bridge}`,
    `link set ${tap} up master ${bridge}`,
  );
  const backEnd = `tap,id=${tap},ifname=${tap},script=no,downscript=no`;
  return ['-netdev', backEnd, '-device', `pcnet,netdev=${tap},mac=${mac},addr=${SLOTS[index]},romfile=`];
}

/** A big-endian 24Kc with 64 MB. Its clock counts instructions, 500 million to the second, while it is busy. */
export class Machine {
  #answers = 0;

  private constructor(readonly qemu: Process) {}

  /** The ports, all of one node, become its eth0, eth1 and so on. */
  static async boot(ports: readonly Port[]) {
    const [{ node }] = ports;
    const [kernel, initrd] = await Promise.all([bigEndianKernel(), packRootFolder(node)]);
    await node.sysctl('net/ipv6/conf/all/disable_ipv6', 1);
    await node.sysctl('net/ipv6/conf/default/disable_ipv6', 1);
    const cards = (await Promise.all(ports.map(plugIn))).flat();
    const system = ['-kernel', kernel, '-initrd', initrd, '-append', 'console=ttyS0 quiet'];
    const monitor = ['-monitor', `unix:${node.path('monitor')},server,nowait`];
    const command = ['qemu-system-mips', ...BOARD, ...CLOCK, ...system, ...cards, ...monitor];
    const machine = new Machine(node.spawn(command, { label: 'machine' }));
    await machine.#answer();
    await once(connect(node.path('monitor')).end(LEVEL_TRIGGERED).resume(), 'close');
    await machine.#checkClock();
    for (const device of ['lo', ...ports.map((_, index) => `eth${index}`)]) await machine.#bringUp(device);
    return machine;
  }

  async call<Name extends keyof Calls>(name: Name, ...args: Parameters<Calls[Name]>) {
    this.qemu.child.stdin.write(JSON.stringify([name, ...args]) + END_OF_INPUT);
    const { result, error } = await this.#answer();
    if (error) throw new Error(`${name} failed on the machine: ${error}`);
    return result as Awaited<ReturnType<Calls[Name]>>;
  }

  async ifindex(device: string) {
    return Number(await this.call('read', `/sys/class/net/${device}/ifindex`));
  }

  async apply(operation: KernelOperation) {
    const encoder = new Encoder(1, false);
    encoder.operation(operation, 1, true);
    await this.#request(encoder.take());
  }

  /** Linux's delay loop has two instructions, so its BogoMIPS are millions of instructions a second. */
  async #checkClock() {
    const speed = Number(/BogoMIPS\s*: (\S+)/.exec(await this.call('read', '/proc/cpuinfo'))?.[1]);
    if (!(Math.abs(speed - 500) < 10)) throw new Error(`the machine runs at ${speed} BogoMIPS, not 500`);
    const timer = await this.call('read', '/sys/devices/system/clockevents/clockevent0/current_device');
    if (timer.trim() !== 'MIPS') throw new Error(`the machine's timer is ${timer.trim()}, not the CPU's`);
  }

  /** sadrd never changes a link, so its encoder cannot write this. */
  async #bringUp(device: string) {
    const IFF_UP = 1;
    const words = [32, (Message.NewLink << 16) | Flag.Request | Flag.Ack, 1, 0];
    words.push(0, await this.ifindex(device), IFF_UP, IFF_UP);
    await this.#request(Buffer.from(Uint32Array.from(words).buffer).swap32());
  }

  async #request(bytes: Uint8Array) {
    const errno = await this.call('netlink', [...bytes]);
    if (errno !== 0) throw new Error(`the machine's kernel answered with errno ${errno}`);
  }

  async #answer(): Promise<{ result?: unknown; error?: string }> {
    const next = () => [...this.qemu.stdout.matchAll(/^=(.*)\r\n/gm)][this.#answers];
    await this.qemu.until('an answer', next, PATIENCE);
    const [, json] = next();
    this.#answers++;
    return JSON.parse(json);
  }
}
