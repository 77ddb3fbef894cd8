// IPv6 needs no marks: a connection stays with the ISP whose prefix its source is from.
import type { Prefix } from '../../ip/prefix.ts';
import type { Inputs } from '../inputs/inputs.ts';
import type { Isp } from '../uplinks/isp-prefixes.ts';
import { deviceNamed, type Device, type OwnExit } from './exits.ts';
import { ABSENCE } from './other-routers.ts';

/** For Babel to find a detour, or netifd to finish a change. */
const DETOUR = 1000;

export interface IspPrefixes {
  readonly all: readonly Prefix[];
  /** Those of other routers, and the devices that lead there. */
  readonly others: readonly Prefix[];
  readonly devices: readonly Device[];
  /** TCP from these is reset where it has no route. */
  readonly dead: readonly Prefix[];
}

export function isOfOtherRouter({ exit }: Isp): boolean {
  return exit.routerId !== undefined;
}

export function sortPrefixes(
  isps: readonly Isp[],
  own: readonly OwnExit[],
  hasIpv4: boolean,
  { system, babel, clock }: Inputs,
): IspPrefixes {
  const others = isps.filter(isOfOtherRouter);
  const isDead = ({ state, changedAt, exit: { ifname, neighbour } }: Isp): boolean => {
    const mayHaveCrashed = neighbour !== undefined && !babel.reaches(ifname, neighbour);
    return state !== 'up' && clock.reached(changedAt + (mayHaveCrashed ? ABSENCE : DETOUR));
  };
  const lost = hasIpv4 || isps.some(({ state }) => state === 'up') ? isps.filter(isDead) : [];
  const evicted = own.filter((exit) => exit.evicted).flatMap(({ gateway }) => gateway.prefixes);
  return {
    all: isps.map(({ prefix }) => prefix),
    others: others.map(({ prefix }) => prefix),
    devices: others.map(({ exit }) => deviceNamed(exit.ifname, system)),
    dead: [...evicted, ...lost].map(({ prefix }) => prefix),
  };
}
