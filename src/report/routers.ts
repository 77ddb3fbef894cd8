// The home's other routers, as each describes itself. Their text is free of control characters, and not otherwise
// to be trusted.
import type { LineState } from './history.ts';

/** `none`: the ISP offers nothing in this family. `off`: the settings leave the family out. */
export type Condition = LineState | 'none' | 'off';

export type Role = 'main' | 'backup' | 'off';

export interface RemoteFamilyReport {
  readonly condition: Condition;
  /** Its router announces a default route by it. One that works and is not announced stands by. */
  readonly announced: boolean;
  /** Why it is down or degraded. */
  readonly reason?: string;
  readonly changedAgo: number;
}

export interface RemotePrefixReport {
  readonly prefix: string;
  /** Each is absent when it does not end. */
  readonly preferredFor?: number;
  readonly validFor?: number;
}

export interface RemoteUplinkReport {
  readonly name: string;
  readonly label?: string;
  readonly role: Role;
  /** Its router has gone, or no longer has it. It counts as down until it returns or is dismissed. */
  readonly gone: boolean;
  readonly ipv4: RemoteFamilyReport;
  readonly ipv6: RemoteFamilyReport;
  readonly prefixes: readonly RemotePrefixReport[];
}

export interface RouterReport {
  readonly routerId: string;
  readonly name: string;
  /** Its address on its LAN. */
  readonly address?: string;
  /** No longer heard of. It stays listed until it returns or is dismissed. */
  readonly gone: boolean;
  /** Since it came or went. */
  readonly changedAgo: number;
  readonly uplinks: readonly RemoteUplinkReport[];
  /** The parts of the ISPs' prefixes that it has given to its own networks. */
  readonly assignments: readonly string[];
}

export interface DismissQuery {
  /** A router's name or id, an uplink's name or label, `ROUTER/UPLINK`, or an ISP's prefix. */
  readonly name: string;
}

export interface DismissReport {
  /** What is no longer shown, in words. */
  readonly dismissed: string;
}
