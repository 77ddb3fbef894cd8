import { readFileSync, readlinkSync } from 'node:fs';
import { Process } from './process.ts';

// Namespaces have no names here: each is held by a shell that waits on a pipe from this process. However this
// process ends, the pipe closes and the shell clears up, so labs cannot clash and leave nothing behind.

const CAP_NET_ADMIN = 1n << 12n;
const CAP_SYS_ADMIN = 1n << 21n;

/** Removes the folder twice, since programs may write to it until their node's holder has killed them. */
const KEEPER = `echo ready; read -r _; rm -rf "$1"; sleep 1; rm -rf "$1"`;

const HOLDER = `
[ "$(readlink /proc/$$/ns/net)" != "$1" ] || exit 1
mount -t sysfs sysfs /sys 2>/dev/null
cd /proc/sys/net
for scope in all default; do
  echo "$2" > ipv6/conf/$scope/accept_dad
  echo "$3" > ipv6/conf/$scope/forwarding
  echo "$3" > ipv4/conf/$scope/forwarding
  echo 0 > ipv4/conf/$scope/rp_filter
done
ip link set lo up || exit 1
echo ready
read -r _
for round in 1 2 3 4 5; do
  found=
  for process in /proc/[0-9]*; do
    if [ $process != /proc/$$ ] && [ $process/ns/net -ef /proc/$$/ns/net ]; then
      kill -KILL \${process#/proc/} 2>/dev/null && found=1
    fi
  done
  [ "$found" ] || break
done`;

function isPrivileged(): boolean {
  const effective = /CapEff:\s*(\w+)/.exec(readFileSync('/proc/self/status', 'utf8'))?.[1] ?? '0';
  const needed = CAP_NET_ADMIN | CAP_SYS_ADMIN;
  return (BigInt(`0x${effective}`) & needed) === needed;
}

const privileged = isPrivileged();
const JOIN_USER = privileged ? [] : ['--user', '--preserve-credentials'];

async function hold(command: string[]): Promise<Process> {
  const holder = new Process(command, { label: 'unshare' });
  try {
    await holder.waitForOutput(/^ready$/m);
  } catch (cause) {
    const need = 'the lab needs root, or permission to make user namespaces';
    throw new Error(`${need}: ${holder.stderr.trim()}`, { cause });
  }
  return holder;
}

/** Holds the lab's folder and, without root, its user namespace. */
export function startKeeper(directory: string): Promise<Process> {
  const unshare = privileged ? [] : ['unshare', '--user', '--map-root-user'];
  return hold([...unshare, 'sh', '-c', KEEPER, 'lab-keeper', directory]);
}

/** Holds a new network namespace, and a mount namespace in which /sys shows it. */
export function startHolder(keeper: Process, dad: boolean, forwarding: boolean): Promise<Process> {
  const join = privileged ? [] : ['nsenter', `--target=${keeper.pid}`, ...JOIN_USER];
  const args = [readlinkSync('/proc/self/ns/net'), String(Number(dad)), String(Number(forwarding))];
  return hold([...join, 'unshare', '--net', '--mount', 'sh', '-c', HOLDER, 'lab-node', ...args]);
}

/** Words to put before a command so that it runs in the holder's namespaces, under its own process id. */
export function enter(holder: Process, cwd: string): string[] {
  if (!holder.running) throw new Error('the lab is closed');
  return ['nsenter', `--target=${holder.pid}`, ...JOIN_USER, '--net', '--mount', 'env', `--chdir=${cwd}`];
}
