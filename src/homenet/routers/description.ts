import type { Address } from '../../ip/address.ts';
import type { Prefix } from '../../ip/prefix.ts';
import type { Condition, Role } from '../../report/routers.ts';
import type { LeasedPrefix } from '../inputs/netifd.ts';

export const MOST = { linkLocals: 4, uplinks: 8, leases: 4, assignments: 16 };

/** What a router tells the others about itself. Its times are on the clock of whoever holds it. */
export interface Description {
  readonly name: string;
  /** On its LAN. Absent when it has no `lan` section. */
  readonly address: Address | undefined;
  /** They come from its hardware, so they tell it again after a reboot has changed its router-id. */
  readonly linkLocals: readonly Address[];
  readonly uplinks: readonly DescribedUplink[];
  readonly assignments: readonly Prefix[];
}

export interface DescribedUplink {
  readonly name: string;
  readonly label: string | undefined;
  readonly role: Role;
  readonly ipv4: DescribedFamily;
  readonly ipv6: DescribedFamily;
  readonly leases: readonly LeasedPrefix[];
}

export interface DescribedFamily {
  readonly condition: Condition;
  readonly announced: boolean;
  readonly changedAt: number;
  readonly reason: string | undefined;
}

/** The ISP gives this family, or should. */
export function isExpected({ condition }: DescribedFamily): boolean {
  return condition !== 'none' && condition !== 'off';
}
