import { DEFAULT_LIMITS } from '../babel/settings.ts';

const MIB = 2 ** 20;
/** For the kernel and the router's other programs. */
const SET_ASIDE = 32 * MIB;
/** Over twice what a route can cost, with its source entry and its place in the kernel. */
const BYTES_PER_ROUTE = 5 * 1024;
const FEWEST_ROUTES = 1000;

/** The defaults that a machine with this many bytes has in place of the schema's, so that a flood cannot fill it. */
export function limitsFor(memory: number): Record<string, number> {
  const routes = Math.max(FEWEST_ROUTES, 100 * Math.floor((memory - SET_ASIDE) / BYTES_PER_ROUTE / 100));
  if (routes >= DEFAULT_LIMITS.routes) return {};
  const queued = Math.round((routes * DEFAULT_LIMITS.sendQueue) / DEFAULT_LIMITS.routes);
  return {
    max_routes: routes,
    max_sources: routes,
    max_conflict_routes: routes,
    max_pending_requests: queued,
    max_send_queue: queued,
  };
}
