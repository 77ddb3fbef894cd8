// The numbers that IANA's Babel registries assign.

export const TLV = {
  pad1: 0,
  padN: 1,
  ackRequest: 2,
  ack: 3,
  hello: 4,
  ihu: 5,
  routerId: 6,
  nextHop: 7,
  update: 8,
  routeRequest: 9,
  seqnoRequest: 10,
  mac: 16,
  pc: 17,
  challengeRequest: 18,
  challengeReply: 19,
  /** From the range for experiments. */
  description: 231,
} as const;

export const SUB_TLV = { timestamp: 3, sourcePrefix: 128 } as const;
export const MANDATORY_BIT = 0x80;

export const AE = { wildcard: 0, ipv4: 1, ipv6: 2, linkLocal: 3, v4ViaV6: 4 } as const;

export const HELLO_UNICAST = 0x8000;
export const UPDATE_PREFIX = 0x80;
export const UPDATE_ROUTER_ID = 0x40;

/** What AE 3 implies. */
export const LINK_LOCAL_OCTETS: readonly number[] = [0xfe, 0x80, 0, 0, 0, 0, 0, 0];
