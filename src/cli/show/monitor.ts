import type { MonitorEvent } from '../../report/monitor.ts';
import type { RouteReport } from '../../report/routes.ts';
import { clockTime, metric } from '../table.ts';
import { showPair } from './routes.ts';

export function showEvent(event: MonitorEvent): string[] {
  const milliseconds = String(event.time % 1000).padStart(3, '0');
  return [`${clockTime(event.time)}.${milliseconds} ${describe(event)}`];
}

function because(reason: string | undefined): string {
  return reason === undefined ? '' : `: ${reason}`;
}

function describe(event: MonitorEvent): string {
  switch (event.type) {
    case 'start':
      return `monitoring sadrd ${event.version}, router-id ${event.routerId}`;
    case 'interface': {
      const { name, state, reason } = event.interface;
      return `interface ${name} ${event.change === 'remove' ? 'removed' : `${state}${because(reason)}`}`;
    }
    case 'neighbour': {
      const { address, interface: ifname, state, cost, reason } = event.neighbour;
      const news = event.change === 'remove' ? 'gone' : `${state}, cost ${metric(cost)}${because(reason)}`;
      return `neighbour ${address} on ${ifname} ${news}`;
    }
    case 'route':
      return `route ${showPair(event)} ${event.routes.map(describeRoute).join('; ') || 'gone'}`;
    case 'log':
      return `${event.level}: ${event.message}`;
  }
}

function describeRoute({ state, nextHop, interface: ifname, metric: value }: RouteReport): string {
  return `${state}${nextHop === undefined ? '' : ` via ${nextHop} on ${ifname}`}, metric ${metric(value)}`;
}
