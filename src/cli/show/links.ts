import type {
  InterfaceReport,
  InterfacesReport,
  NeighbourReport,
  NeighboursReport,
} from '../../report/links.ts';
import { duration, metric, milliseconds, table, type Columns } from '../table.ts';

const INTERFACE: Columns<InterfaceReport> = {
  INTERFACE: ({ name, configuredAs }) => (name === configuredAs ? name : `${name}(${configuredAs})`),
  STATE: (row) => row.state,
  TYPE: (row) => row.type,
  ADDRESS: (row) => row.linkLocal,
  IPV4: (row) => row.ipv4,
  MTU: (row) => row.mtu,
  RXCOST: (row) => row.rxcost,
  AUTH: (row) => row.authentication,
  NEIGHBOURS: (row) => row.neighbours,
  WHY: (row) => row.reason,
};

export function showInterfaces({ interfaces }: InterfacesReport): string[] {
  return interfaces.length === 0 ? ['No interface is configured.'] : table(INTERFACE, interfaces);
}

/** A rejected sender has only some of a neighbour's fields. */
type Peer = Partial<Omit<NeighbourReport, 'state'>> & {
  readonly state: string;
  readonly lastHeardAgo: number;
};

const NEIGHBOUR: Columns<Peer> = {
  ADDRESS: (row) => row.address,
  INTERFACE: (row) => row.interface,
  STATE: (row) => row.state,
  REACH: (row) => row.reach?.toString(16).padStart(4, '0'),
  RXCOST: (row) => metric(row.rxcost),
  TXCOST: (row) => metric(row.txcost),
  COST: (row) => metric(row.cost),
  RTT: (row) => milliseconds(row.rtt),
  AUTH: (row) => (row.authenticated ? 'yes' : 'no'),
  ROUTES: (row) => (row.routes === undefined ? undefined : `${row.selectedRoutes}/${row.routes}`),
  HEARD: (row) => duration(row.lastHeardAgo),
  NAME: (row) => row.name,
  WHY: (row) => row.reason,
};

export function showNeighbours({ neighbours, rejected }: NeighboursReport): string[] {
  const peers = [...neighbours, ...rejected.map((sender) => ({ ...sender, state: 'rejected' }))];
  return peers.length === 0 ? ['No neighbours.'] : table(NEIGHBOUR, peers);
}
