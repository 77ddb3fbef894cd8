import type {
  DescribedFamily,
  DescribedUplink,
  Description,
} from '../../../../src/homenet/routers/description.ts';
import { toAddress } from '../../../../src/ip/address.ts';
import { toPrefix } from '../../../../src/ip/prefix.ts';

export function family(condition: DescribedFamily['condition'], reason?: string): DescribedFamily {
  return { condition, announced: condition === 'up', changedAt: 0, reason };
}

export function lease(prefix: string, preferredUntil = Infinity, validUntil = Infinity) {
  return { prefix: toPrefix(prefix), preferredUntil, validUntil };
}

export function uplink(name: string, changes: Partial<DescribedUplink> = {}): DescribedUplink {
  return {
    name,
    label: undefined,
    role: 'main',
    ipv4: family('up'),
    ipv6: family('none'),
    leases: [],
    ...changes,
  };
}

export function description(name: string, changes: Partial<Description> = {}): Description {
  return { name, address: undefined, linkLocals: [], uplinks: [], assignments: [], ...changes };
}

export const ATTIC = description('attic', {
  address: toAddress('192.0.2.2'),
  linkLocals: [toAddress('fe80::2')],
  uplinks: [
    uplink('wan', {
      label: 'Fibré 光',
      ipv4: family('down', 'no answer'),
      ipv6: family('up'),
      leases: [lease('2001:db8:a::/48', 310_000, 610_000), lease('2001:db8:b::/56', 0)],
    }),
    uplink('wanb', { role: 'backup', ipv4: family('unchecked'), ipv6: family('off') }),
  ],
  assignments: [toPrefix('2001:db8:a::/60')],
});
