import type { Action, Entry } from '../../fib/entry.ts';
import type { KernelMirror } from '../../fib/kernel-mirror.ts';
import { ruleOptions, type KernelRoute, type KernelRule } from '../../fib/kernel-state.ts';
import type { Origin } from '../../fib/wanted-routes.ts';
import { formatAddress } from '../../ip/address.ts';
import { formatPrefix } from '../../ip/prefix.ts';
import { formatRouteKey, keyDestination, keySource, type RouteKey } from '../../ip/route-key.ts';
import type { KernelFailure } from '../../linux/kernel.ts';
import type { Problem } from '../../report/problem.ts';
import type { KernelRouteReport } from '../../report/routes.ts';

export const ORIGINS: Readonly<Record<Origin, string>> = {
  babel: 'selected by Babel',
  local: 'added by homenet for an uplink',
  inherited: 'left by the previous process; kept until it is learned again or restart_grace ends',
};

export const ENTRY_REASONS: Readonly<Record<Exclude<Entry['role'], 'route' | 'mark'> | 'copy', string>> = {
  half: 'repeats the plain route to this destination, which its source routes would hide',
  anchor: "copy of another program's source route, which Linux would otherwise stop matching",
  conflict: 'conflict zone: passes the packet on to a route with this destination and a shorter source',
  copy: "copy of another program's source route, so that it keeps its place in the order",
};

export const NEEDS_SUBTREES =
  "an install filter names a table, and a source route can go there only with the kernel's IPv6 subtrees";

function deviceName(mirror: KernelMirror, ifindex: number): string {
  return mirror.link(ifindex)?.name ?? `#${ifindex}`;
}

type RouteFields = Pick<KernelRouteReport, 'destination' | 'source' | 'type' | 'nextHop' | 'interface'>;

export function routeFields(mirror: KernelMirror, key: RouteKey, action: Action): RouteFields {
  const { type, gateway, ifindex } = action;
  return {
    destination: formatPrefix(keyDestination(key)),
    source: formatPrefix(keySource(key)),
    type,
    nextHop: gateway === undefined ? undefined : formatAddress(gateway),
    interface: type !== 'unicast' || ifindex === undefined ? undefined : deviceName(mirror, ifindex),
  };
}

/** As `ip route` would write it. */
export function describeAction(mirror: KernelMirror, { type, gateway, ifindex }: Action): string {
  if (type !== 'unicast') return type;
  const via = gateway === undefined ? [] : ['via', formatAddress(gateway)];
  return [...via, ...(ifindex === undefined ? [] : ['dev', deviceName(mirror, ifindex)])].join(' ');
}

export function describeRule(rule: KernelRule): string {
  return [`from ${formatPrefix(rule.source)}`, ...ruleOptions(rule), `lookup ${rule.table}`].join(' ');
}

export function describeRival(mirror: KernelMirror, rival: KernelRoute): string {
  const details = `${describeAction(mirror, rival)}, protocol ${rival.protocol}, metric ${rival.metric}`;
  return `another program's route for the same prefixes comes first (${details})`;
}

export function describeFailures(mirror: KernelMirror, first: KernelFailure, count: number): string {
  const { operation } = first;
  let what = '';
  if ('rule' in operation) what = describeRule(operation.rule);
  if ('route' in operation) {
    const { route } = operation;
    what = `${formatRouteKey(route.key)} ${describeAction(mirror, route)} table ${route.table}`;
  }
  const more = count > 1 ? ` (and ${count - 1} more)` : '';
  return `the kernel refused to ${operation.type.replace('-', ' ')} ${what}: ${first.message}${more}`;
}

export function refusedProblem(message: string): Problem {
  const advice =
    'sadrd keeps trying. Check that it has CAP_NET_ADMIN, that the interface is up, and that a pref-src ' +
    "is one of this router's addresses. `sadrd kernel` lists the entries concerned.";
  return { severity: 'error', code: 'kernel-refused', subject: 'kernel', message, advice };
}

export function unreadableProblem(cause: string): Problem {
  return {
    severity: 'error',
    code: 'kernel-unreadable',
    subject: 'kernel',
    message: `cannot read the kernel's routes: ${cause}`,
    advice: 'sadrd keeps trying, and works from its last reading meanwhile. Check for a shortage of memory.',
  };
}

export const NO_SUBTREES: Problem = {
  severity: 'warning',
  code: 'no-subtrees',
  subject: 'ipv6_subtrees',
  message: 'ipv6_subtrees is on, but the kernel refuses IPv6 source routes; using rules and tables instead',
  advice: "Set ipv6_subtrees to 'auto', or use a kernel built with CONFIG_IPV6_SUBTREES.",
};
