import { INFINITY } from '../wire/tlv.ts';
import { refilter } from './acquisition.ts';
import { exportCost } from './advertisement.ts';
import { Authenticator } from './authentication.ts';
import { confirmRetraction } from './hold-time.ts';
import { Interface } from './interface-table.ts';
import { flushNeighbour, resynchronise, updateCost } from './neighbour-acquisition.ts';
import { HOLD_FACTOR, type Node } from './node.ts';
import type { Destination } from './route-table.ts';
import { FULL_GREETING, greet } from './sending-hellos.ts';
import { nextSeqno } from './seqno.ts';
import type { InterfaceSpec, RouterSettings } from './settings.ts';
import { everyone, sendNow } from './transmission.ts';
import { IMPORTANT, trigger } from './triggered-updates.ts';

const FAREWELL_COPIES = 2;

function noteUpdateInterval(node: Node, spec: InterfaceSpec): void {
  node.longestHold = Math.max(node.longestHold, HOLD_FACTOR * spec.settings.updateInterval);
}

/** `helloSeqno` is given when an earlier process spoke here and its neighbours should notice no break. */
export function addInterface(node: Node, spec: InterfaceSpec, helloSeqno: number | undefined): void {
  const seqno = helloSeqno ?? Math.floor(node.primitives.random() * 0x10000);
  const iface = new Interface(spec, new Authenticator(node.primitives), seqno, helloSeqno === undefined);
  node.interfaces.set(spec.name, iface);
  noteUpdateInterval(node, spec);
  greet(node, iface, FULL_GREETING);
}

/** Retracts everything, and promises a Hello at once so that neighbours soon see the link as dead. */
export function sayFarewell(node: Node, iface: Interface): void {
  for (let copy = 0; copy < FAREWELL_COPIES; copy++) {
    for (const address of everyone(node, iface))
      sendNow(node, iface, address, [{ type: 'retraction', key: undefined }]);
  }
  const hello = {
    type: 'hello',
    unicast: false,
    seqno: iface.helloSeqno,
    interval: 10,
    timestamp: undefined,
  } as const;
  sendNow(node, iface, node.settings.group, [hello]);
  iface.helloSeqno = nextSeqno(iface.helloSeqno);
}

export function removeInterface(node: Node, iface: Interface): void {
  node.interfaces.delete(iface.name);
  for (const neighbour of iface.neighbours.values()) flushNeighbour(node, neighbour);
  for (const hold of node.holds.values()) confirmRetraction(node, hold, iface);
}

/** Makes a change, and retracts what it hides from these interfaces. */
function retractHidden(node: Node, interfaces: readonly Interface[], change: () => void): void {
  const isShown = (iface: Interface, { key, toldRouterId, toldInterface }: Destination): boolean =>
    exportCost(node, iface, key, toldRouterId, toldInterface) !== INFINITY;
  const destinations = [...node.table.destinations.values()];
  const before = interfaces.map((iface) => ({
    iface,
    shown: destinations.filter((each) => isShown(iface, each)),
  }));
  change();
  for (const { iface, shown } of before) {
    for (const destination of shown)
      if (!isShown(iface, destination)) trigger(node, iface, destination.key, IMPORTANT);
    resynchronise(node, iface, 1);
  }
}

/** New settings, MTU or IPv4 address on a link whose neighbours stay. */
export function changeInterface(node: Node, iface: Interface, spec: InterfaceSpec): void {
  if (JSON.stringify(spec) === JSON.stringify(iface.spec)) return;
  // The Hello, IHUs and dump that follow at once also carry any longer intervals (RFC 8966 §3.4.1).
  retractHidden(node, [iface], () => (iface.spec = spec));
  iface.helloAt = iface.periodicDumpAt = node.now;
  noteUpdateInterval(node, spec);
  for (const neighbour of iface.neighbours.values()) {
    neighbour.unicastHelloAt = node.now;
    updateCost(node, neighbour);
  }
}

export function changeSettings(node: Node, settings: RouterSettings): void {
  const { policy, canInstallV4ViaV6 } = node.settings;
  if (settings.policy === policy && settings.canInstallV4ViaV6 === canInstallV4ViaV6) {
    node.settings = settings;
    return;
  }
  retractHidden(node, [...node.interfaces.values()], () => (node.settings = settings));
  for (const destination of node.table.destinations.values()) refilter(node, destination);
}
