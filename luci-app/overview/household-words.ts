import type { StatusReport } from '../../src/report/status.ts';

/** Adds an uplink's label to its name, and puts a router's name for its id, which was heard of first. */
export function inHouseholdWords(text: string, { uplinks: { uplinks, routers = [] } }: StatusReport): string {
  return text
    .replace(/^uplink ([^\s:]+)/, (whole, name: string) => {
      const label = uplinks.find((uplink) => uplink.name === name)?.label;
      return label === undefined ? whole : `uplink ${label} (${name})`;
    })
    .replace(
      /\b(?:[\da-f]{2}:){7}[\da-f]{2}\b/g,
      (id) => routers.find((each) => each.routerId === id)?.name ?? id,
    );
}
