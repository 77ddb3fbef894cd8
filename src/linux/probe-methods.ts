import { createSocket } from 'node:dgram';
import { connect } from 'node:net';
import { Tethered } from './tethered.ts';

export interface ProbeRequest {
  readonly source: string;
  readonly target: string;
  readonly port: number;
  readonly interval: number;
  answered(): void;
  /** This router cannot send the probe at all, which says nothing about the uplink. */
  fault(cause: string): void;
}

/** Probes one target. */
export interface Prober {
  /** Called once an interval. */
  send(): void;
  stop(): Promise<void>;
}

/** An answer may come this many intervals late, and then counts for the interval in which it came. */
const PATIENCE = 3;

/** Of iputils and BusyBox, when they lack a privilege or an option. Any other exit is the network's doing. */
const PING_REFUSAL = /socket:|are you root|invalid |Usage|cannot flood|unrecognized/;

/** One long-lived `ping`, since forking Node every second would cost more than all the rest. */
export function pingProber({ source, target, interval, answered, fault }: ProbeRequest): Prober {
  const family = target.includes(':') ? '-6' : '-4';
  const command = ['ping', family, '-n', '-i', String(interval / 1000), '-I', source, target];
  let ping: Tethered | undefined;
  const start = (): Tethered => {
    let unread = '';
    const started = new Tethered(command, (text) => {
      const lines = (unread + text).split('\n');
      unread = lines.pop() ?? '';
      // An ICMP error has no `time=`.
      if (lines.some((line) => /bytes from .*time[=<]/.test(line))) answered();
    });
    void started.ended.then(({ status, complaint }) => {
      ping = undefined;
      if (status === 126 || status === 127) fault('there is no ping command that can be run');
      else if (PING_REFUSAL.test(complaint)) fault(complaint);
    });
    return started;
  };
  return { send: () => void (ping ??= start()), stop: async () => ping?.stop() };
}

/** `attempt` opens a socket, and gives back how to close it. */
function socketProber(attempt: () => () => void): Prober {
  const closers: (() => void)[] = [];
  return {
    send() {
      if (closers.length >= PATIENCE) closers.shift()?.();
      closers.push(attempt());
    },
    async stop() {
      for (const close of closers.splice(0)) close();
    },
  };
}

function onSocketError({ fault }: ProbeRequest): (error: NodeJS.ErrnoException) => void {
  return ({ code, message }) => {
    if (code === 'EMFILE' || code === 'ENFILE' || code === 'ENOMEM') fault(message);
  };
}

/** Only an accepted connection counts: a refusal may come from a modem whose line is dead. */
export function tcpProber(request: ProbeRequest): Prober {
  return socketProber(() => {
    const socket = connect({ host: request.target, port: request.port, localAddress: request.source }, () => {
      request.answered();
      socket.destroy();
    }).on('error', onSocketError(request));
    return () => socket.destroy();
  });
}

const DNS_RESPONSE = 0x80;
const DNS_SERVFAIL = 2;

/** Asks for the root's name servers, which tells the server nothing. SERVFAIL is a forwarder that is cut off. */
export function dnsProber(request: ProbeRequest): Prober {
  return socketProber(() => {
    const id = Math.floor(Math.random() * 0x10000);
    // Recursion desired, one question: the root, type NS, class IN.
    const query = Uint8Array.of(id >> 8, id, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 2, 0, 1);
    const socket = createSocket(request.target.includes(':') ? 'udp6' : 'udp4');
    let open = true;
    socket.on('error', onSocketError(request)).on('message', (reply) => {
      if (reply.length < 12 || reply.readUInt16BE(0) !== id || !(reply.readUInt8(2) & DNS_RESPONSE)) return;
      if ((reply.readUInt8(3) & 0x0f) !== DNS_SERVFAIL) request.answered();
    });
    socket.on('connect', () => open && socket.send(query));
    socket.bind({ address: request.source }, () => open && socket.connect(request.port, request.target));
    return () => {
      open = false;
      socket.close();
    };
  });
}
