import type { InterfaceReport, NeighbourReport } from './links.ts';
import type { RouteReport } from './routes.ts';
import type { LogLevel } from './status.ts';

export type Change = 'add' | 'change' | 'remove';

/** One line of `monitor --json`. */
export type MonitorEvent = { readonly time: number } &
  /** Always first: every change from now on will follow. */
  (
    | { readonly type: 'start'; readonly version: string; readonly routerId: string }
    | { readonly type: 'interface'; readonly change: Change; readonly interface: InterfaceReport }
    | { readonly type: 'neighbour'; readonly change: Change; readonly neighbour: NeighbourReport }
    /** Every route that the pair now has; none when the last has gone. */
    | {
        readonly type: 'route';
        readonly destination: string;
        readonly source: string;
        readonly routes: readonly RouteReport[];
      }
    | { readonly type: 'log'; readonly level: LogLevel; readonly message: string }
  );
