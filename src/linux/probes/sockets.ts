// The probes that need no other program: each has a socket of its own.
import { host } from '#host';
import type { DatagramListener, DatagramSocket, Sockets } from '../../host/interface/sockets.ts';
import { monotonic } from '../../host/time.ts';
import { addressFamily } from '../../ip/address.ts';
import { errorCode } from '../../log/text.ts';
import { dnsQuery, echoRequest, isDnsAnswer, isEchoReply } from './packets.ts';
import { randomId, reportFault, type GiveUp, type Outcome, type ProbeEnds, type Prober } from './prober.ts';

interface Exchange {
  readonly question: Uint8Array;
  open(listener: DatagramListener): DatagramSocket;
  isAnswer(bytes: Uint8Array): boolean;
}

function ask({ target, port }: ProbeEnds, exchange: Exchange, outcome: Outcome): GiveUp {
  try {
    const socket = exchange.open({
      received(bytes, source, sourcePort) {
        if (source === target && sourcePort === port && exchange.isAnswer(bytes))
          outcome.answered(monotonic() - sentAt);
      },
      sendFailed: (error) => reportFault(error, outcome),
    });
    const sentAt = monotonic();
    socket.send(exchange.question, target, port);
    return () => socket.close();
  } catch (error) {
    const denied = ['EPERM', 'EACCES'].includes(errorCode(error) ?? '');
    return host.soon(() => (denied ? outcome.fault('it lacks CAP_NET_RAW') : reportFault(error, outcome)));
  }
}

export function icmpProber(ends: ProbeEnds, openIcmp: NonNullable<Sockets['openIcmp']>): Prober {
  const family = addressFamily(ends.target);
  // One identifier, so that NATs on the way keep one entry.
  const id = randomId();
  let sequence = 0;
  return {
    send(outcome) {
      const question = echoRequest(family, id, sequence++);
      const open = (listener: DatagramListener): DatagramSocket => openIcmp(ends.from, listener);
      const isAnswer = (bytes: Uint8Array): boolean => isEchoReply(family, bytes, question);
      return ask({ ...ends, port: 0 }, { question, open, isAnswer }, outcome);
    },
  };
}

export function dnsProber(ends: ProbeEnds): Prober {
  return {
    send(outcome) {
      const question = dnsQuery(randomId());
      const open = (listener: DatagramListener): DatagramSocket => host.sockets.openUdp(ends.from, listener);
      return ask(ends, { question, open, isAnswer: (bytes) => isDnsAnswer(bytes, question) }, outcome);
    },
  };
}

/** Only an accepted connection counts: a refusal may come from a modem whose line is dead. */
export function tcpProber({ from, target, port }: ProbeEnds): Prober {
  return {
    send(outcome) {
      const sentAt = monotonic();
      const connection = host.sockets.connect({ address: target, port }, from);
      connection.established.then(
        () => outcome.answered(monotonic() - sentAt),
        (error: unknown) => reportFault(error, outcome),
      );
      return () => connection.close();
    },
  };
}
