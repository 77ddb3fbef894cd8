import { ADDRESS_BITS, isLinkLocal } from '../../ip/address.ts';
import { isMartian } from '../../ip/martians.ts';
import { formatPrefix } from '../../ip/prefix.ts';
import type { FilterConfig, GeneralConfig } from '../config.ts';
import { DENY } from '../schema/filter-action.ts';
import { destinationLengths, filterFamily, namedFamilies, sourceLengths } from '../filter-shape.ts';
import type { Complaints } from './section.ts';

// Faults that lie between options, each of which is valid by itself.

/** Connected IPv6 routes, netifd's router advertisements at each preference, and the kernel's default. */
const COMMON_METRICS = [256, 384, 512, 640, 1024];

export function checkGeneral(general: GeneralConfig, complain: Complaints): void {
  if (general.export_table === 255)
    complain.error('export_table', "cannot be 255, the kernel's table of local addresses");
  if (COMMON_METRICS.includes(general.kernel_priority)) {
    complain.warn(
      'kernel_priority',
      'is a metric that netifd or the kernel also uses, so routes may collide',
    );
  }
}

function checkSelectors(filter: FilterConfig, complain: Complaints): void {
  const never = (option: string, why: string): void =>
    complain.warn(option, `${why}, so this rule never matches`);
  const { type, neigh } = filter;
  if (neigh !== undefined && type !== 'in') never('neigh', "is known only in the 'in' chain");
  else if (neigh !== undefined && !isLinkLocal(neigh)) never('neigh', 'is not a link-local address');
  if (filter.id !== undefined && type === 'redistribute')
    never('id', "is not known in the 'redistribute' chain");
  for (const option of ['proto', 'local'] as const) {
    if (filter[option] && type !== 'redistribute') never(option, "is known only in the 'redistribute' chain");
  }
  if (filter.proto && filter.local) complain.warn('local', "has no effect beside 'proto'");
  const bits = ADDRESS_BITS[filterFamily(filter) ?? 6];
  const sides = [
    { range: destinationLengths(filter), bounds: ['eq', 'le', 'ge'] },
    { range: sourceLengths(filter), bounds: ['src_eq', 'src_le', 'src_ge'] },
  ] as const;
  for (const { range, bounds } of sides) {
    const bound = bounds.find((option) => filter[option] !== undefined);
    if (bound && range.min > Math.min(range.max, bits)) never(bound, 'leaves no possible length');
  }
}

function checkAction({ type, action }: FilterConfig, complain: Complaints): void {
  const idle = (word: string): void =>
    complain.warn('action', `has '${word}', which does nothing in the '${type}' chain`);
  if (action.srcPrefix !== undefined && type !== 'redistribute') idle('src-prefix');
  if (action.table !== undefined && type !== 'install') idle('table');
  if (action.prefSrc !== undefined && type !== 'install') idle('pref-src');
  if (action.metric !== 0 && action.metric !== DENY && type === 'install') idle('metric');
  if (action.srcPrefix !== undefined && isMartian(action.srcPrefix)) {
    complain.error('action', `has the source ${formatPrefix(action.srcPrefix)}, which is never routed`);
  }
}

export function checkFilter(filter: FilterConfig, complain: Complaints): void {
  if (namedFamilies(filter).length > 1) {
    const mixedSelectors = namedFamilies({ ...filter, action: { metric: 0 } }).length > 1;
    return complain.error(
      mixedSelectors ? 'src_ip' : 'action',
      'mixes IPv4 and IPv6; write one rule for each',
    );
  }
  checkSelectors(filter, complain);
  checkAction(filter, complain);
}
