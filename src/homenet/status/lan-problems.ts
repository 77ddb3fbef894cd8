import { formatPrefix, prefixLength, type Prefix } from '../../ip/prefix.ts';
import type { Problem } from '../../report/problem.ts';
import type { Lan } from '../lans/discovery.ts';
import type { MissingSubnet } from '../lans/subnets.ts';
import { warning } from './problem.ts';
import { absentLans, type Snapshot } from './snapshot.ts';

function missingLan(name: string): Problem {
  return warning(
    'lan-missing',
    name,
    `lan ${name}: no device of this name is up`,
    "Check the section's ifname, or bring the interface up.",
  );
}

const subnetMessages = {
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

function missingSubnet({ lan, isp, taken }: MissingSubnet): Problem {
  if (!taken) return subnetMessages.tooSmall(lan, isp);
  if (lan.config.subnet === 'auto') return subnetMessages.full(lan, isp);
  return subnetMessages.taken(lan, taken.subnet, taken.occupant);
}

export function lanProblems(snapshot: Snapshot): Problem[] {
  return [...absentLans(snapshot).map(missingLan), ...snapshot.missingSubnets.map(missingSubnet)];
}
