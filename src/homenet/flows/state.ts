import type { Address } from '../../ip/address.ts';
import type { Exit, OwnExit, RouterExit } from './exits.ts';
import type { Marks } from './marks.ts';
import type { Pin } from './pins.ts';
import type { IspPrefixes } from './prefixes.ts';
import type { DnsFacts, ResolverPlan } from './resolvers.ts';
import type { Draw } from './sharing.ts';

/** All that one poll has decided about connections. The ruleset, the mark tables and the words follow from it. */
export interface FlowsState {
  readonly marks: Marks;
  readonly own: readonly OwnExit[];
  readonly routers: readonly RouterExit[];
  /** The exit of the IPv4 default route, if that works. */
  readonly chosen: Exit | undefined;
  /** Pins and weights are not for the router itself. */
  readonly ownAddresses: readonly Address[];
  readonly pins: readonly Pin[];
  readonly draws: readonly Draw[];
  readonly resolvers: ResolverPlan;
  readonly dns: DnsFacts;
  readonly prefixes: IspPrefixes;
}

export function ownIpv4({ own }: FlowsState): OwnExit[] {
  return own.filter(({ family }) => family === 4);
}

export function ipv4Exits(state: FlowsState): Exit[] {
  return [...ownIpv4(state), ...state.routers];
}
