import type { Family } from '../../ip/address.ts';
import type { LineState } from '../../report/history.ts';
import type { Condition, RouterReport } from '../../report/routers.ts';
import { joinSections } from '../../report/home-isps.ts';
import type { QualityReport, UplinksReport } from '../../report/uplinks.ts';

/** One family of one uplink, on any router of the home. */
export interface LineName {
  /** Absent for this router's own. */
  readonly router?: string;
  readonly uplink: string;
  readonly label?: string;
  readonly family: Family;
}

export interface Sighting extends LineName, QualityReport {
  /** Undefined while its first probes are under way. */
  readonly state: LineState | undefined;
  readonly reason: string;
  readonly announced: boolean;
}

const FAMILIES = [4, 6] as const;

function isLine(condition: Condition): condition is LineState {
  return condition !== 'none' && condition !== 'off';
}

/** Every OpenWrt router starts with the same name. A router-id would not outlast a reboot. */
function distinctName({ name, address }: RouterReport, routers: readonly RouterReport[]): string {
  const hasNamesake = routers.some(
    (other) => other.name === name && other.address !== address && other.uplinks.length > 0,
  );
  return hasNamesake && address ? `${name} (${address})` : name;
}

/** The lines that the home has now. */
export function sightingsIn({ uplinks, routers = [] }: UplinksReport): Sighting[] {
  const own = joinSections(uplinks).flatMap((uplink) =>
    FAMILIES.flatMap((family): Sighting[] => {
      const { condition, health, state, reason, loss, rtt } = uplink[`ipv${family}`];
      if (!isLine(condition)) return [];
      const awaited = condition === 'unchecked' && health !== 'unprobed';
      const name = { uplink: uplink.name, label: uplink.label, family };
      return [
        {
          ...name,
          state: awaited ? undefined : condition,
          reason,
          announced: state === 'announced',
          loss,
          rtt,
        },
      ];
    }),
  );
  const others = routers.flatMap((router) =>
    router.uplinks.flatMap((uplink) =>
      FAMILIES.flatMap((family): Sighting[] => {
        const { condition, reason = '', announced } = uplink[`ipv${family}`];
        const name = {
          router: distinctName(router, routers),
          uplink: uplink.name,
          label: uplink.label,
          family,
        };
        return isLine(condition) ? [{ ...name, state: condition, reason, announced }] : [];
      }),
    ),
  );
  return [...own, ...others];
}
