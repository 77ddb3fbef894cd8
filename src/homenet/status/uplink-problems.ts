import { formatPrefix } from '../../ip/prefix.ts';
import type { Problem } from '../../report/problem.ts';
import type { Uplink } from '../uplinks/discovery.ts';
import type { Gateway } from '../uplinks/gateway.ts';
import { isMissing } from '../uplinks/isp.ts';
import { MAX_ISPS, type Isp } from '../uplinks/isp-prefixes.ts';
import { disconnection, isExpected, limitOf, type GatewayStatus } from './gateway-status.ts';
import { error, warning } from './problem.ts';
import { ownerOf } from './routers.ts';
import { routerName, type Snapshot } from './snapshot.ts';

const messages = {
  missing: ({ name }: Uplink): Problem =>
    warning(
      'uplink-missing',
      name,
      `uplink ${name}: there is no interface or device of this name`,
      "Check the section's ifname, or wait for the device to appear.",
    ),
  repeated: ({ name }: Uplink): Problem =>
    warning(
      'uplink-repeated',
      name,
      `uplink ${name}: an earlier uplink section already covers its device`,
      'Remove this section, and put its options in the other.',
    ),
  unconnected: ({ name }: Uplink, reason: string): Problem =>
    error(
      'uplink-down',
      name,
      `uplink ${name} is down: ${reason}`,
      'Check the cable, the modem and the lease.',
    ),
  unrouted: (gateway: Gateway, reason: string): Problem =>
    warning(
      'uplink-no-route',
      gateway.uplink.name,
      `uplink ${gateway.id}: ${reason}`,
      "Check that the ISP offers a gateway, and that the interface's 'defaultroute' option is not 0.",
    ),
  silent: (gateway: Gateway, reason: string): Problem =>
    error(
      'uplink-silent',
      gateway.uplink.name,
      `uplink ${gateway.id} is withdrawn: ${reason}`,
      'It returns by itself when the ISP does. If the ISP works, choose other addresses for track_ip.',
    ),
  unanswered: (target: string): Problem =>
    warning(
      'target-unanswered',
      target,
      `the probe target ${target} has never answered by any uplink`,
      'It may be a typing mistake, or a host that ignores such probes. Check track_ip and track_method.',
    ),
  damped: (gateway: Gateway): Problem =>
    warning(
      'uplink-damped',
      gateway.uplink.name,
      `uplink ${gateway.id} keeps failing, and is held back`,
      'It returns by itself after it has answered for a while. Have the line checked.',
    ),
  degraded: (gateway: Gateway, figures: string): Problem =>
    warning(
      'uplink-degraded',
      gateway.uplink.name,
      `uplink ${gateway.id} is degraded: ${figures}`,
      'New connections take a better uplink if there is one. It returns by itself when the line is well within the limit.',
    ),
  unprobed: (gateway: Gateway, cause: string): Problem =>
    warning(
      'probe-failed',
      gateway.uplink.name,
      `uplink ${gateway.id} cannot be probed, so a silent failure would go unnoticed: ${cause}`,
      "Ping needs CAP_NET_RAW, and on Node the ping command; track_method 'tcp' and 'dns' need neither.",
    ),
};

const ispMessages = {
  lost({ prefix, exit }: Isp, snapshot: Snapshot): Problem {
    const owner = ownerOf(prefix, snapshot);
    const router = owner?.router ?? routerName(snapshot, exit.routerId) ?? exit.routerId;
    const text = formatPrefix(prefix);
    return warning(
      'isp-lost',
      text,
      `the home has no default route from ${text}${owner ? `, the prefix of ${owner.title}` : ''}${owner?.reason ? `: ${owner.reason}` : ''}`,
      `Run 'sadrd uplinks' on router ${router}, and check the links to it. If it is gone for good, run 'sadrd dismiss ${text}'.`,
    );
  },
  tooMany: (): Problem =>
    warning(
      'too-many-isps',
      'lan',
      `more than ${MAX_ISPS} source prefixes have a default route; the LANs do not follow the later ones`,
      "Refuse those that are no ISP's with an 'in' filter.",
    ),
};

/** One for the uplink, from the family that shows it. */
function degradation(gateway: Gateway): Problem[] {
  const { excess, family, readings } = gateway;
  if (excess?.family !== family) return [];
  const { loss, rtt } = readings?.report() ?? {};
  const figures =
    loss === undefined ? 'it is being measured' : `loss is ${loss}% and the round trip ${rtt} ms`;
  return [messages.degraded(gateway, `${figures}, against a limit of ${limitOf(gateway, excess)}`)];
}

function gatewayProblems({ gateway, state, condition, reason }: GatewayStatus): Problem[] {
  if (state === 'absent') return condition === 'down' ? [messages.unrouted(gateway, reason)] : [];
  if (state === 'failed') {
    return [gateway.health === 'damped' ? messages.damped(gateway) : messages.silent(gateway, reason)];
  }
  // A new IPv6 address is tentative for a second, which is no trouble.
  const sourceless = gateway.family === 4 && gateway.probe && gateway.probe.source === undefined;
  const cause = gateway.readings?.fault ?? (sourceless ? 'it has no address of its own' : undefined);
  return cause === undefined ? degradation(gateway) : [messages.unprobed(gateway, cause)];
}

function problemsOfUplink(ipv4: GatewayStatus, ipv6: GatewayStatus, expected: boolean): Problem[] {
  const { uplink, links } = ipv4.gateway;
  if (uplink.families.length === 0) return [messages.repeated(uplink)];
  if (uplink.interfaces.length === 0 && links.length === 0) return [messages.missing(uplink)];
  const enabled = [ipv4, ipv6].filter(({ state }) => state !== 'disabled');
  const [first] = enabled;
  if (first && enabled.every(({ state }) => state === 'absent')) {
    const cause = disconnection(first.gateway);
    if (cause !== undefined) return expected ? [messages.unconnected(uplink, cause)] : [];
    if (expected) return enabled.slice(-1).map(({ gateway, reason }) => messages.unrouted(gateway, reason));
  }
  return enabled.flatMap(gatewayProblems);
}

export function uplinkProblems(snapshot: Snapshot): Problem[] {
  const { config, uplinks, worked, unanswered, isps, tooManyIsps } = snapshot;
  return [
    ...uplinks.flatMap(({ uplink, ipv4, ipv6 }) => problemsOfUplink(ipv4, ipv6, isExpected(uplink, worked))),
    ...[...unanswered].map(messages.unanswered),
    ...isps
      .filter((isp) => isMissing(isp) && isp.exit.uplink === undefined)
      .map((isp) => ispMessages.lost(isp, snapshot)),
    ...(tooManyIsps && config.lans.length > 0 ? [ispMessages.tooMany()] : []),
  ];
}
