import { centiseconds, INFINITY, type Hello, type Ihu, type Tlv } from '../wire/tlv.ts';
import type { Interface } from './interface-table.ts';
import type { Neighbour } from './neighbour-table.ts';
import { jittered, type Node } from './node.ts';
import { timestampAt } from './rtt.ts';
import { nextSeqno } from './seqno.ts';
import { capacity, sendNow } from './transmission.ts';
import { jitter } from './triggered-updates.ts';

const HELLOS_PER_IHU = 3;
const HELLOS_PER_SAVE = 4;
/** With these every one is saved, or the state would look too old to resume from. */
const SLOW_HELLOS = 30_000;
/** Peers count a link as up after two Hellos. */
export const FULL_GREETING = 2;
/** The most that an IHU takes, and all else in a Hello's packet. */
const IHU_LENGTH = 34;
const HELLO_AND_WILDCARDS_LENGTH = 34;

/** Sends Hellos and IHUs ahead of time, as RFC 8966 §3.4.1 allows, so that nobody waits for the timer. */
export function greet(node: Node, iface: Interface, hellos: number): void {
  if (iface.greetings === 0) iface.greetingAt = node.now + jitter(node, iface);
  iface.greetings = Math.max(iface.greetings, hellos);
}

function hello(node: Node, iface: Interface, unicast: boolean, seqno: number, interval: number): Hello {
  const timestamp = iface.settings.timestamps ? timestampAt(node.now) : undefined;
  return { type: 'hello', unicast, seqno, interval: centiseconds(interval), timestamp };
}

function unicastHello(node: Node, neighbour: Neighbour, interval: number): Hello {
  neighbour.unicastHelloSeqno = nextSeqno(neighbour.unicastHelloSeqno);
  return hello(node, neighbour.iface, true, neighbour.unicastHelloSeqno, interval);
}

/** `besideHello`: an echo means nothing without a timestamped Hello in the same packet. */
function ihu(neighbour: Neighbour, besideHello: boolean): Ihu {
  const { helloInterval, timestamps } = neighbour.iface.settings;
  neighbour.sentRxcost = neighbour.rxcost;
  neighbour.hellosSinceIhu = 0;
  return {
    type: 'ihu',
    rxcost: neighbour.rxcost,
    interval: centiseconds(HELLOS_PER_IHU * helloInterval),
    address: neighbour.address,
    echo: timestamps && besideHello ? neighbour.roundTrip.echo : undefined,
  };
}

/** RFC 8966 Appendix B: with every third Hello, or with each one on a lossy link. */
function isIhuDue(neighbour: Neighbour, greeting: boolean): boolean {
  // After our restart it has not had time for a Hello, and must not be told that we cannot hear it.
  if (
    neighbour.rxcost === INFINITY &&
    neighbour.multicastHellos.length === 0 &&
    neighbour.sentRxcost === INFINITY
  )
    return false;
  const { linkQuality, timestamps } = neighbour.iface.settings;
  return (
    ++neighbour.hellosSinceIhu >= HELLOS_PER_IHU ||
    greeting ||
    timestamps ||
    neighbour.rxcost !== neighbour.sentRxcost ||
    neighbour.multicastHellos.missedOfLast(16) > 0 ||
    neighbour.txcost === INFINITY ||
    (linkQuality && neighbour.txcost > neighbour.rxcost)
  );
}

/** A Hello seqno that falls back a little after a crash only shortens the neighbours' history (RFC 8966 A.1). */
function isWorthSaving({ helloSeqno, settings }: Interface): boolean {
  return helloSeqno % HELLOS_PER_SAVE === 0 || settings.helloInterval > SLOW_HELLOS;
}

function sendMulticastHello(node: Node, iface: Interface, greeting: boolean): void {
  const { settings } = iface;
  const opening: Tlv[] = iface.disowning ? [{ type: 'retraction', key: undefined }] : [];
  const closing: Tlv[] = iface.wantsDump ? [{ type: 'route-request', key: undefined }] : [];
  iface.disowning = iface.wantsDump = false;
  opening.push(hello(node, iface, false, iface.helloSeqno, settings.helloInterval));
  iface.helloSeqno = nextSeqno(iface.helloSeqno);
  iface.helloAt = node.now + jittered(node, settings.helloInterval);
  if (node.memory === 'same' && (greeting || isWorthSaving(iface))) node.memory = 'changed';

  const due = [...iface.neighbours.values()].filter((neighbour) => isIhuDue(neighbour, greeting));
  if (!settings.unicast) {
    const fitting = (capacity(iface) - HELLO_AND_WILDCARDS_LENGTH) / IHU_LENGTH;
    const ihus = due.map((neighbour, index) => ihu(neighbour, index + 1 <= fitting));
    sendNow(node, iface, node.settings.group, [...opening, ...ihus, ...closing]);
    return;
  }
  sendNow(node, iface, node.settings.group, opening);
  const timed = settings.timestamps && !settings.rfc6126Compatible;
  for (const neighbour of iface.neighbours.values()) {
    const tlvs = due.includes(neighbour)
      ? [...(timed ? [unicastHello(node, neighbour, 0)] : []), ihu(neighbour, timed)]
      : [];
    sendNow(node, iface, neighbour.address, [...tlvs, ...closing]);
  }
}

function sendUnicastHellos(node: Node, iface: Interface): number {
  const { unicastHelloInterval, rfc6126Compatible } = iface.settings;
  let deadline = Infinity;
  if (unicastHelloInterval === 0 || rfc6126Compatible) return deadline;
  for (const neighbour of iface.neighbours.values()) {
    if (node.now >= neighbour.unicastHelloAt) {
      sendNow(node, iface, neighbour.address, [unicastHello(node, neighbour, unicastHelloInterval)]);
      neighbour.unicastHelloAt = node.now + jittered(node, unicastHelloInterval);
    }
    deadline = Math.min(deadline, neighbour.unicastHelloAt);
  }
  return deadline;
}

/** RFC 8966 §3.4. Returns when the next one is due. */
export function sendHellos(node: Node, iface: Interface): number {
  const greetingAt = (): number =>
    iface.greetings > 0 ? Math.max(iface.greetingAt, iface.greetingBackoff.readyAt) : Infinity;
  const greeting = node.now >= greetingAt();
  if (greeting) {
    iface.greetings--;
    iface.greetingBackoff.spend(iface.settings.helloInterval / 4, node.primitives.random(), node.now);
  }
  if (greeting || node.now >= iface.helloAt) sendMulticastHello(node, iface, greeting);
  return Math.min(iface.helloAt, greetingAt(), sendUnicastHellos(node, iface));
}
