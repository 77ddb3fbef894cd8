/** A count or a descriptor, or minus the errno. */
type Outcome = number;

type Constant =
  | `O_${'APPEND' | 'CREAT' | 'EXCL' | 'NONBLOCK' | 'RDONLY' | 'TRUNC' | 'WRONLY'}`
  | `S_IF${'MT' | 'DIR' | 'IFO' | 'REG' | 'SOCK'}`
  | `IN_${'CREATE' | 'MOVED_TO' | 'ONLYDIR'}`
  | `EPOLL${'IN' | 'OUT' | 'ERR' | 'HUP' | '_CTL_ADD' | '_CTL_DEL' | '_CTL_MOD'}`
  | `SIG${'CHLD' | 'HUP' | 'INT' | 'QUIT' | 'TERM' | 'USR1' | 'USR2'}`
  | `AF_${'INET' | 'INET6' | 'NETLINK' | 'UNIX'}`
  | `SOCK_${'DGRAM' | 'RAW' | 'STREAM'}`
  | `SOL_${'SOCKET' | 'NETLINK' | 'RAW'}`
  | `SO_${'BINDTODEVICE' | 'RCVBUF' | 'REUSEADDR' | 'SNDBUF'}`
  | `IPPROTO_${'TCP' | 'IP' | 'IPV6' | 'ICMP' | 'ICMPV6'}`
  | `IP_${'ADD_MEMBERSHIP' | 'MULTICAST_LOOP' | 'MULTICAST_TTL' | 'TTL'}`
  | `IPV6_${'JOIN_GROUP' | 'MULTICAST_HOPS' | 'MULTICAST_LOOP' | 'UNICAST_HOPS'}`
  | 'AT_SYMLINK_NOFOLLOW'
  | 'TCP_NODELAY'
  | 'ICMP6_FILTER'
  | 'NETLINK_ADD_MEMBERSHIP'
  | 'ICMP_FILTER';

/**
 * What the C files give us. A call with a system call's name is that call; a typed array stands for a pointer and
 * a length. Every new descriptor is closed on exec. A string with a zero in it is refused with EINVAL.
 */
interface System {
  readonly constants: Readonly<Record<Constant, number>>;
  readonly errnos: Readonly<Record<'EAGAIN' | 'EINPROGRESS' | 'EINTR' | 'ENAMETOOLONG' | 'ENOENT', number>>;
  readonly pid: number;
  readonly argv: readonly string[];
  readonly environ: readonly string[];

  // files.c
  open(path: string, flags: number, mode: number): Outcome;
  close(descriptor: number): Outcome;
  read(descriptor: number, into: ArrayBufferView): Outcome;
  write(descriptor: number, bytes: Uint8Array): Outcome;
  stat(path: string, flags: number): { mode: number; owner: number; size: number; changed: number } | Outcome;
  list(folder: string): string[] | Outcome;
  mkdir(path: string, mode: number): Outcome;
  rename(from: string, to: string): Outcome;
  remove(path: string): Outcome;
  umask(mask: number): number;

  // sockets.c; none of these blocks, and an empty address is none.
  socket(family: number, type: number, protocol: number): Outcome;
  socketpair(ends: Int32Array): Outcome;
  setsockopt(descriptor: number, level: number, name: number, value: ArrayBufferView): Outcome;
  /** How a connection attempt has ended. */
  socketError(descriptor: number): Outcome;
  bind(descriptor: number, address: Uint8Array): Outcome;
  connect(descriptor: number, address: Uint8Array): Outcome;
  listen(descriptor: number, backlog: number): Outcome;
  accept(descriptor: number): Outcome;
  /** Of our direction. */
  shutdown(descriptor: number): Outcome;
  sendto(descriptor: number, bytes: Uint8Array, to: Uint8Array): Outcome;
  recvfrom(descriptor: number, into: Uint8Array, from: Uint8Array): Outcome;
  deviceIndex(name: string): Outcome;

  // events.c
  epollCreate(): Outcome;
  epollControl(epoll: number, operation: number, descriptor: number, events: number): Outcome;
  /** Fills `ready` with pairs of a descriptor and its events, and counts the pairs. */
  epollWait(epoll: number, ready: Int32Array, milliseconds: number): Outcome;
  /** Whether a write would have to wait. */
  wouldBlock(descriptor: number): boolean;
  /** Blocks the signal, so that it comes only through the descriptor. */
  signalfd(signal: number): Outcome;
  inotifyInit(): Outcome;
  inotifyAdd(descriptor: number, path: string, events: number): Outcome;
  monotonic(): number;

  // processes.c
  /** Each word and variable ends with a zero. The child leads a session, and is killed when we end. */
  spawn(
    path: string,
    words: Uint8Array,
    env: Uint8Array,
    stdin: number,
    stdout: number,
    stderr: number,
  ): Outcome;
  /** Any one child that has ended. */
  reap(): { pid: number; status: number } | undefined;
  killGroup(leader: number): Outcome;
  setName(name: string): Outcome;
  kernelRelease(): string;
  exit(status: number): never;

  // engine.c
  /** Hears of a promise that is rejected with no handler, and again if it gets one. */
  trackRejections(listener: (promise: object, reason: unknown, handled: boolean) => void): void;
  /** Runs promises' callbacks until none is left. */
  runJobs(): void;
  /** UTF-8, except that these two let a lone surrogate through. */
  encode(text: string): ArrayBuffer;
  decode(bytes: Uint8Array): string;
  /** Collects cycles, and gives the kernel back the pages that are empty. */
  releaseMemory(): void;
}

declare const sadrdSystem: System;

export const system: System = sadrdSystem;
export const { constants, errnos } = system;

/** Whatever is read lands here first. It holds the largest UDP datagram. */
export const scratch = new Uint8Array(64 << 10);
