import { formatPrefix, prefixLength, type Prefix } from '../../ip/prefix.ts';
import { MAX_ISPS, type Isp } from '../lans/isp-prefixes.ts';
import type { Lan } from '../lans/discovery.ts';
import type { Path } from '../uplinks/tracking.ts';
import type { Problem } from '../../report/problem.ts';
import type { Uplink } from '../uplinks/discovery.ts';

function warning(code: string, subject: string, message: string, advice: string): Problem {
  return { severity: 'warning', code, subject, message, advice };
}

function error(code: string, subject: string, message: string, advice: string): Problem {
  return { severity: 'error', code, subject, message, advice };
}

export const uplinkProblems = {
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
  unrouted: (path: Path, reason: string): Problem =>
    warning(
      'uplink-no-route',
      path.uplink.name,
      `uplink ${path.id}: ${reason}`,
      "Check that the ISP offers a gateway, and that the interface's 'defaultroute' option is not 0.",
    ),
  silent: (path: Path, reason: string): Problem =>
    error(
      'uplink-silent',
      path.uplink.name,
      `uplink ${path.id} is withdrawn: ${reason}`,
      'It returns by itself when the ISP does. If the ISP works, choose a track_ip that answers.',
    ),
  damped: (path: Path): Problem =>
    warning(
      'uplink-damped',
      path.uplink.name,
      `uplink ${path.id} keeps failing, and is held back`,
      'It returns by itself after it has answered for a while. Have the line checked.',
    ),
  unprobed: (path: Path, cause: string): Problem =>
    warning(
      'probe-failed',
      path.uplink.name,
      `uplink ${path.id} cannot be probed, so a silent failure would go unnoticed: ${cause}`,
      "Ping needs the ping command and CAP_NET_RAW; track_method 'tcp' and 'dns' need neither. Each uplink needs an address of its own.",
    ),
};

export const ispProblems = {
  lost: ({ prefix, exit }: Isp): Problem =>
    warning(
      'isp-lost',
      formatPrefix(prefix),
      `the home has no default route from ${formatPrefix(prefix)}`,
      `Run 'sadrd uplinks' on router ${exit.routerId}, and check the links to it.`,
    ),
  tooMany: (): Problem =>
    warning(
      'too-many-isps',
      'lan',
      `more than ${MAX_ISPS} source prefixes have a default route; the LANs do not follow the later ones`,
      "Refuse those that are no ISP's with an 'in' filter.",
    ),
};

export function missingLan(name: string): Problem {
  return warning(
    'lan-missing',
    name,
    `lan ${name}: no device of this name is up`,
    "Check the section's ifname, or bring the interface up.",
  );
}

export const subnetProblems = {
  tooSmall: ({ config }: Lan, isp: Prefix): Problem => {
    const highest = 2 ** (64 - prefixLength(isp)) - 1;
    return warning(
      'prefix-too-small',
      config.ifname,
      `lan ${config.ifname}: ${formatPrefix(isp)} is too small for subnet ${config.subnet?.toString(16)}`,
      highest < 1
        ? 'Ask the ISP for a shorter prefix, such as a /56.'
        : `Choose a subnet up to ${highest.toString(16)}.`,
    );
  },
  full: ({ config }: Lan, isp: Prefix): Problem =>
    warning(
      'prefix-full',
      config.ifname,
      `lan ${config.ifname}: no /64 is free in the upper half of ${formatPrefix(isp)}`,
      'Give the number of a free subnet, lower ip6assign on the edge router, or ask the ISP for a shorter prefix.',
    ),
  taken: ({ config }: Lan, subnet: Prefix, occupant: string): Problem =>
    warning(
      'subnet-taken',
      config.ifname,
      `lan ${config.ifname}: ${formatPrefix(subnet)} is taken: ${occupant}`,
      "Choose another subnet, or 'auto'.",
    ),
};
