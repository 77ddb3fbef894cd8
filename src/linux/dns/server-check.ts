import { host } from '#host';
import type { DatagramSocket } from '../../host/interface/sockets.ts';
import { Alarm } from '../../host/time.ts';
import { toAddress, type Address } from '../../ip/address.ts';
import { REFUSED } from './refuser.ts';

const RETRY = 1000;
const TRIES = 3;

export interface Question {
  /** In the form of the wire, without the last, empty label. */
  readonly name: string;
  /** Milliseconds from an answer to the next query. */
  readonly pause: number;
}

export type Outcome = 'answers' | 'refuses' | 'silent';

/** Asks one IPv4 DNS server for an address, again and again. */
export class ServerCheck {
  outcome: Outcome | undefined;
  private socket: DatagramSocket | undefined;
  private unanswered = 0;
  private readonly alarm = new Alarm(() => this.ask(), 'background');

  constructor(
    private readonly server: Address,
    private readonly question: Question,
    private readonly changed: () => void,
  ) {
    this.alarm.soon();
  }

  stop(): void {
    this.alarm.cancel();
    this.hangUp();
  }

  private ask(): void {
    if (this.unanswered++ >= TRIES) this.conclude('silent');
    this.alarm.after(this.outcome === 'silent' ? 5 * RETRY : RETRY);
    const id = [...host.randomBytes(2)];
    const name = [...this.question.name].map((letter) => letter.charCodeAt(0));
    // Recursion desired, one question: the name, type A, class IN.
    const query = Uint8Array.of(...id, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, ...name, 0, 0, 1, 0, 1);
    const received = (reply: Uint8Array, source: Address): void => {
      if (source !== this.server || reply[0] !== id[0] || reply[1] !== id[1]) return;
      const refuses = ((reply[3] ?? 0) & 0x0f) === REFUSED;
      this.unanswered = 0;
      this.hangUp();
      this.alarm.after(Math.min(this.question.pause, refuses ? 5 * RETRY : Infinity));
      this.conclude(refuses ? 'refuses' : 'answers');
    };
    this.hangUp();
    try {
      this.socket = host.sockets.openUdp(
        { address: toAddress('0.0.0.0') },
        { received, sendFailed: () => undefined },
      );
      this.socket.send(query, this.server, 53);
    } catch {
      // With no socket to be had, this try counts as unanswered.
    }
  }

  private hangUp(): void {
    void this.socket?.close();
    this.socket = undefined;
  }

  private conclude(outcome: Outcome): void {
    if (outcome === this.outcome) return;
    this.outcome = outcome;
    this.changed();
  }
}
