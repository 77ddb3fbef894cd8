// Echo probes on a host without raw sockets, by iputils' or BusyBox's `ping`.
import { Program, type Ending } from '../../host/program.ts';
import { Alarm } from '../../host/time.ts';
import { addressFamily, formatAddress } from '../../ip/address.ts';
import { ECHO_DATA } from './packets.ts';
import type { GiveUp, ProbeEnds, Prober, SeriesOutcome } from './prober.ts';

/** The line for an ICMP error has no time. */
const ANSWER = /bytes from .*seq=(\d+) .*time[=<]([\d.]+)/;
/** When `ping` lacks a privilege or an option. Any other exit is the network's doing. */
const REFUSAL = /socket:|are you root|invalid |Usage|cannot flood|unrecognized/;

type OnAnswer = (rtt: number, sequence: number) => void;

function runPing({ from, target }: ProbeEnds, options: string[], onAnswer: OnAnswer): Program {
  const family = addressFamily(target);
  const source = ['-I', formatAddress(from.address)];
  const device = from.device === undefined ? [] : ['-I', from.device];
  // BusyBox heeds only the last. In IPv4 the device implies the address, and in IPv6 the address has a route.
  const origin = family === 4 ? [...source, ...device] : [...device, ...source];
  const command = ['ping', `-${family}`, '-n', '-s', `${ECHO_DATA}`, ...options, ...origin];
  return new Program([...command, formatAddress(target)], {
    onLine(line) {
      const answer = ANSWER.exec(line);
      if (answer) onAnswer(Number(answer[2]), Number(answer[1]));
    },
  });
}

function refusalOf({ status, complaint }: Ending): string | undefined {
  if (status === 126 || status === 127) return 'there is no ping command that can be run';
  return REFUSAL.test(complaint) ? complaint : undefined;
}

/**
 * One long-lived `ping`, since forking Node every second would cost more than all the rest. OpenWrt's
 * BusyBox refuses that for an interval with a fraction.
 */
function series(ends: ProbeEnds, interval: number, outcome: SeriesOutcome): GiveUp {
  let ping: Program | undefined;
  const restart = new Alarm(start, 'background');
  function start(): void {
    let last: number | undefined;
    const started = (ping = runPing(ends, ['-i', `${interval / 1000}`], (rtt, sequence) => {
      const missed = last === undefined ? 0 : (sequence - last - 1) & 0xffff;
      // A duplicate, or an answer that was overtaken.
      if (missed >= 0x8000) return;
      last = sequence;
      outcome.answered(rtt, missed);
    }));
    void started.ended.then((ending) => {
      if (ping !== started) return;
      if (refusalOf(ending) === undefined) restart.after(interval);
      else outcome.refused();
    });
  }
  start();
  return () => {
    const running = ping;
    ping = undefined;
    restart.cancel();
    return running?.stop();
  };
}

export function pingCommandProber(ends: ProbeEnds): Prober {
  return {
    send(outcome) {
      const ping = runPing(ends, ['-c', '1'], (rtt) => outcome.answered(rtt));
      void ping.ended.then((ending) => {
        const refusal = refusalOf(ending);
        if (refusal !== undefined) outcome.fault(refusal);
      });
      return () => ping.stop();
    },
    series: (interval, outcome) => series(ends, interval, outcome),
  };
}
