import { createSocket } from 'node:dgram';
import { connect } from 'node:net';
import { Tethered } from './tethered.ts';

interface ProbeRequest {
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

/** `attempt` sends one probe, and gives back how to give it up. */
function repeating(attempt: () => () => unknown): Prober {
  const cancels: (() => unknown)[] = [];
  return {
    send() {
      if (cancels.length >= PATIENCE) cancels.shift()?.();
      cancels.push(attempt());
    },
    async stop() {
      await Promise.all(cancels.splice(0).map((cancel) => cancel()));
    },
  };
}

function runPing(request: ProbeRequest, options: string[], onRefusal: (cause: string) => void): Tethered {
  const { source, target } = request;
  const command = ['ping', target.includes(':') ? '-6' : '-4', '-n', ...options, '-I', source, target];
  // The line for an ICMP error has no `time=`.
  const ping = new Tethered(command, (line) => /bytes from .*time[=<]/.test(line) && request.answered());
  void ping.ended.then(({ status, complaint }) => {
    if (status === 126 || status === 127) onRefusal('there is no ping command that can be run');
    else if (PING_REFUSAL.test(complaint)) onRefusal(complaint);
  });
  return ping;
}

/**
 * One long-lived `ping`, since forking Node every second would cost more than all the rest. Where that is
 * refused, as OpenWrt's BusyBox refuses an interval with a fraction, each probe is a `ping` of its own.
 */
export function pingProber(request: ProbeRequest): Prober {
  let lasting: Tethered | undefined;
  let single: Prober | undefined;
  const fallBack = (): void => {
    single = repeating(() => {
      const ping = runPing(request, ['-c', '1'], request.fault);
      return () => ping.stop();
    });
  };
  return {
    send() {
      if (single) single.send();
      else if (!lasting) {
        lasting = runPing(request, ['-i', String(request.interval / 1000)], (cause) => {
          request.fault(cause);
          fallBack();
        });
        void lasting.ended.then(() => (lasting = undefined));
      }
    },
    async stop() {
      await Promise.all([lasting?.stop(), single?.stop()]);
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
  return repeating(() => {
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
  return repeating(() => {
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
