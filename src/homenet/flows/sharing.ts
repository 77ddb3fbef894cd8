// New IPv4 connections are shared by a hash of their two addresses, so a host keeps one ISP for one destination.
import type { Address } from '../../ip/address.ts';
import { isOwn, rankOf, type Exit, type OwnExit } from './exits.ts';

/** The hashes from `first` to `last` go to the exit. */
export interface Share {
  readonly exit: OwnExit;
  readonly first: number;
  readonly last: number;
}

/** One draw of a number below `total`. A number that is in no share goes on to the next draw. */
export interface Draw {
  readonly seed: number;
  readonly total: number;
  readonly shares: readonly Share[];
}

function weightOf({ gateway }: OwnExit): number {
  return gateway.uplink.config.weight ?? 0;
}

function drawAmong(exits: readonly OwnExit[], working: readonly OwnExit[], seed: number): Draw {
  let total = 0;
  const shares = exits.map((exit) => ({ exit, first: total, last: (total += weightOf(exit)) - 1 }));
  return { seed, total, shares: shares.filter(({ exit }) => working.includes(exit)) };
}

/**
 * The first draw counts the uplinks that have failed too, and only their share is drawn again. So no host
 * changes its ISP for a destination because some other ISP has died.
 */
export function planSharing(own: readonly OwnExit[], chosen: Exit | undefined): Draw[] {
  if (!chosen || !isOwn(chosen)) return [];
  const { metric, backup } = chosen.gateway.uplink.config;
  const isPeer = ({ family, gateway: { uplink } }: OwnExit): boolean =>
    family === 4 && uplink.config.metric === metric && uplink.config.backup === backup;
  const weighted = own
    .filter((exit) => isPeer(exit) && weightOf(exit) > 0)
    .sort((a, b) => a.number - b.number);
  const working = weighted.filter((exit) => rankOf(exit) <= rankOf(chosen));
  if (working.length === 0) return [];
  const first = drawAmong(weighted, working, 1);
  return working.length === weighted.length ? [first] : [first, drawAmong(working, working, 2)];
}

function rotate(word: number, bits: number): number {
  return (word << bits) | (word >>> (32 - bits));
}

function littleEndian(address: Address): number {
  return [...address].reduceRight((word, octet) => (word << 8) | octet.charCodeAt(0), 0);
}

/** Jenkins's lookup3 hash of eight octets, which is what nftables' `jhash` computes on any CPU. */
function jhash(source: Address, destination: Address, seed: number): number {
  const start = 0xdeadbeef + 8 + seed;
  let [a, b, c] = [start + littleEndian(source), start + littleEndian(destination), start];
  for (const bits of [14, 11, 25, 16, 4, 14, 24]) [a, b, c] = [b, ((c ^ b) - rotate(b, bits)) | 0, a];
  return b >>> 0;
}

/** The exit that the ruleset picks for a pair of addresses. */
export function sharedExit(
  draws: readonly Draw[],
  source: Address,
  destination: Address,
): OwnExit | undefined {
  for (const { seed, total, shares } of draws) {
    const number = Math.floor((jhash(source, destination, seed) * total) / 2 ** 32);
    const share = shares.find(({ first, last }) => first <= number && number <= last);
    if (share) return share.exit;
  }
  return undefined;
}
