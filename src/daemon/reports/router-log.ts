import type {
  AuthenticationFailure,
  DropReason,
  NeighbourState,
  RouteChange,
  RouterEvent,
} from '../../babel/io.ts';
import type { Limits } from '../../babel/settings.ts';
import { formatAddress } from '../../ip/address.ts';
import { formatRouteKey } from '../../ip/route-key.ts';
import type { Logger } from '../../log/logger.ts';
import type { KernelMirror } from '../../fib/kernel-mirror.ts';

const MAX_CHANGES_LOGGED = 20;

export const LIMIT_OPTIONS = {
  neighbours: 'max_neighbours',
  routes: 'max_routes',
  sources: 'max_sources',
  pendingRequests: 'max_pending_requests',
  sendQueue: 'max_send_queue',
} as const satisfies Record<keyof Limits, string>;

export const NEIGHBOUR_TROUBLES: Record<Exclude<NeighbourState, 'up'>, string> = {
  'one-way': 'we hear it, it does not hear us',
  quiet: 'it has stopped answering, so other ways are preferred',
  silent: 'too few of its Hellos arrive',
};

export const AUTHENTICATION_TROUBLES: Record<AuthenticationFailure, string> = {
  'no-mac': 'authentication fails: it does not sign its packets',
  'wrong-key': 'authentication fails: it signs with a key that this interface does not have',
  'no-counter': 'authentication fails: its packets carry no counter',
  replay: 'authentication fails: its packets are replays',
};

const DROP_REASONS: Record<DropReason, string> = {
  ...AUTHENTICATION_TROUBLES,
  malformed: 'they are damaged',
  'not-link-local': 'Babel speaks only from link-local addresses',
  'wrong-port': "they do not come from Babel's port",
};

export function logRouteChanges(changes: readonly RouteChange[], log: Logger, mirror: KernelMirror): void {
  for (const { key, forwarding } of changes.slice(0, MAX_CHANGES_LOGGED)) {
    const hop = forwarding?.type === 'unicast' ? forwarding : undefined;
    const way =
      hop &&
      `via ${hop.gateway ? formatAddress(hop.gateway) : 'the link'} on ${mirror.link(hop.ifindex)?.name ?? hop.ifindex}`;
    log.debug(`route ${formatRouteKey(key)} is ${way ?? forwarding?.type ?? 'gone'}`);
  }
  if (changes.length > MAX_CHANGES_LOGGED)
    log.debug(`${changes.length - MAX_CHANGES_LOGGED} more routes changed`, 'routes');
}

// A stranger can choose addresses and prefixes at will, so no topic is made from them.
export function logRouterEvent(event: RouterEvent, log: Logger): void {
  if (event.type === 'description') return;
  if (event.type === 'limit') {
    const option = LIMIT_OPTIONS[event.limit];
    return log.warn(`${option} is reached; more are refused`, option);
  }
  const peer = `${formatAddress(event.address)} on ${event.ifname}`;
  if (event.type === 'dropped') {
    return log.warn(
      `ignoring packets from ${peer}: ${DROP_REASONS[event.reason]}`,
      `${event.reason} ${event.ifname}`,
    );
  }
  if (event.type === 'martian') {
    return log.warn(
      `ignoring ${formatRouteKey(event.key)} from ${peer}: it is never routed`,
      `martian ${event.ifname}`,
    );
  }
  if (event.state === 'up' || event.state === 'gone') log.info(`neighbour ${peer} is ${event.state}`);
  else log.info(`neighbour ${peer} is ${event.state}: ${NEIGHBOUR_TROUBLES[event.state]}`);
}
