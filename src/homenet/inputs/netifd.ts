import type { Address, Family } from '../../ip/address.ts';
import type { Prefix } from '../../ip/prefix.ts';
import type { RouteKey } from '../../ip/route-key.ts';
import type { Lifetimes } from './clock.ts';

export interface LeasedPrefix extends Lifetimes {
  readonly prefix: Prefix;
}

export interface NetifdDefault {
  readonly key: RouteKey;
  readonly gateway: Address | undefined;
  readonly metric: number;
}

/** One logical interface of OpenWrt's netifd. Its lists are empty while it is down. */
export interface NetifdInterface {
  readonly name: string;
  readonly up: boolean;
  /** Made by another interface's protocol, as PPPoE makes `wan_6`. */
  readonly dynamic: boolean;
  readonly protocol: string;
  /** The device that carries its IP packets; while it is down, the one that it is configured on. */
  readonly device: string | undefined;
  /** What that device runs over: `eth1` for `pppoe-wan`. */
  readonly lowerDevice: string | undefined;
  /** The routing table that takes its routes. */
  readonly tables: Readonly<Record<Family, number>>;
  readonly addresses: readonly Address[];
  /** Delegated to it by an ISP. */
  readonly prefixes: readonly LeasedPrefix[];
  /** Cut out of delegated prefixes and the ULA for its own hosts. */
  readonly assignments: readonly LeasedPrefix[];
  /** The DNS servers that it adds to the router's. */
  readonly resolvers: readonly Address[];
  readonly defaults: readonly NetifdDefault[];
}
