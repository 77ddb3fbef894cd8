// The line formats of babeld's local monitoring protocol, without the leading add, change or flush.
import type { Announcement, NeighbourView, RouteView } from '../../babel/views.ts';
import { formatAddress } from '../../ip/address.ts';
import { formatPair } from '../reports/routes.ts';
import type { InterfaceReport } from '../../report/links.ts';

const hex = (value: number, digits: number): string => value.toString(16).padStart(digits, '0');

export function interfaceLine({ name, state, linkLocal, ipv4 }: InterfaceReport): string {
  if (state !== 'up') return `interface ${name} up false`;
  return `interface ${name} up true ipv6 ${linkLocal}${ipv4 === undefined ? '' : ` ipv4 ${ipv4}`}`;
}

export function neighbourLine(view: NeighbourView): string {
  const { id, address, ifname, reach, unicastReach, rxcost, txcost, rtt, rttCost, cost } = view;
  const delay = rtt === undefined ? '' : ` rtt ${rtt.toFixed(3)} rttcost ${rttCost}`;
  return (
    `neighbour ${hex(id, 1)} address ${formatAddress(address)} if ${ifname} ` +
    `reach ${hex(reach, 4)} ureach ${hex(unicastReach, 4)} rxcost ${rxcost} txcost ${txcost}${delay} cost ${cost}`
  );
}

export function xrouteLine({ key, metric }: Announcement): string {
  const { destination, source } = formatPair(key);
  return `xroute ${destination}-${source} prefix ${destination} from ${source} metric ${metric}`;
}

export function routeLine(view: RouteView, installed: boolean): string {
  const { destination, source } = formatPair(view.key);
  return (
    `route ${routeId(view)} prefix ${destination} from ${source} installed ${installed ? 'yes' : 'no'} ` +
    `id ${view.routerId} metric ${view.metric} refmetric ${view.refmetric} via ${formatAddress(view.neighbour)} if ${view.ifname}`
  );
}

/** babeld prints a pointer, which viewers use as a 64-bit key. A hash is as steady, and needs no table. */
function routeId({ key, neighbourId }: RouteView): string {
  let high = 0x811c9dc5;
  let low = 0x9e3779b9;
  for (const character of `${neighbourId}:${key}`) {
    high = Math.imul(high ^ character.charCodeAt(0), 0x01000193);
    low = Math.imul(low ^ character.charCodeAt(0), 0x85ebca6b);
    low ^= low >>> 15;
  }
  return hex(high >>> 4, 7) + hex(low >>> 0, 8);
}
