import type { Family } from '../../ip/address.ts';

/** The least with which iputils' `ping` still gives a round trip. */
export const ECHO_DATA = 16;
const ECHO_HEADER = 8;
const ECHO_REQUEST = { 4: 8, 6: 128 };
const ECHO_REPLY = { 4: 0, 6: 129 };

/** RFC 792 and RFC 4443 §4.1. The data is zeros. The kernel makes ICMPv6's checksum. */
export function echoRequest(family: Family, id: number, sequence: number): Uint8Array {
  const packet = new Uint8Array(ECHO_HEADER + ECHO_DATA);
  const sum = (ECHO_REQUEST[4] << 8) + id + (sequence & 0xffff);
  const checksum = family === 4 ? (0xffff - (sum % 0xffff)) % 0xffff : 0;
  packet.set([ECHO_REQUEST[family], 0, checksum >> 8, checksum, id >> 8, id, sequence >> 8, sequence]);
  return packet;
}

export function isEchoReply(family: Family, reply: Uint8Array, request: Uint8Array): boolean {
  return reply[0] === ECHO_REPLY[family] && [4, 5, 6, 7].every((at) => reply[at] === request[at]);
}

const DNS_HEADER = 12;
const DNS_RESPONSE = 0x80;
const DNS_SERVFAIL = 2;

/** Asks for the root's name servers, which tells the server nothing. */
export function dnsQuery(id: number): Uint8Array {
  // Recursion desired, one question: the root, type NS, class IN.
  return Uint8Array.of(id >> 8, id, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 2, 0, 1);
}

/** SERVFAIL comes from a forwarder that is cut off. */
export function isDnsAnswer(reply: Uint8Array, query: Uint8Array): boolean {
  const [high, low, flags = 0, code = 0] = reply;
  const isOurs = reply.length >= DNS_HEADER && high === query[0] && low === query[1];
  return isOurs && (flags & DNS_RESPONSE) !== 0 && (code & 0x0f) !== DNS_SERVFAIL;
}
