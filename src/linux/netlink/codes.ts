// From linux/{netlink,rtnetlink,if_link,if_addr,fib_rules}.h; the same on every architecture.

/** Netlink's numbers are in the host's byte order. */
export const LITTLE_ENDIAN = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1;

export const NETLINK_ROUTE = 0;

export const HEADER_SIZE = 16;
export const AF = { 4: 2, 6: 10 } as const;

export const enum Message {
  Error = 2,
  Done = 3,
  NewLink = 16,
  DeleteLink = 17,
  GetLink = 18,
  NewAddress = 20,
  DeleteAddress = 21,
  GetAddress = 22,
  NewRoute = 24,
  DeleteRoute = 25,
  GetRoute = 26,
  NewRule = 32,
  DeleteRule = 33,
  GetRule = 34,
  DeleteNexthop = 105,
}

export const enum Flag {
  Request = 0x1,
  Ack = 0x4,
  DumpInterrupted = 0x10,
  Replace = 0x100,
  Exclusive = 0x200,
  Dump = 0x300,
  Create = 0x400,
}

export const enum RouteAttribute {
  Destination = 1,
  Source = 2,
  InputDevice = 3,
  OutputDevice = 4,
  Gateway = 5,
  Metric = 6,
  PreferredSource = 7,
  Multipath = 9,
  Table = 15,
  Via = 18,
}

export const enum RuleAttribute {
  Source = 2,
  Priority = 6,
  Mark = 10,
  SuppressGroup = 13,
  SuppressLength = 14,
  Table = 15,
  MarkMask = 16,
  OutputDevice = 17,
  Padding = 18,
  Protocol = 21,
}

export const enum AddressAttribute {
  Address = 1,
  Local = 2,
  Lifetimes = 6,
  Flags = 8,
}

export const enum AddressFlag {
  DadFailed = 0x8,
  Tentative = 0x40,
  NoPrefixRoute = 0x200,
}

export const RULE_TO_TABLE = 1;

export function aligned(length: number): number {
  return (length + 3) & ~3;
}
