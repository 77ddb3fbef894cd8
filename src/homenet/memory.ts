import { formatAddress, parseAddress, type Address } from '../ip/address.ts';
import { formatPrefix, parsePrefix, type Prefix } from '../ip/prefix.ts';
import type { AddressRecord, Hold } from './addresses.ts';
import type { FlowsMemory } from './flows/flows.ts';
import type { Claim } from './lans/subnet-search.ts';
import { dormant } from './lans/subnets.ts';
import type { UplinksMemory } from './uplinks/uplinks.ts';
import { fits, type Shape } from './shape.ts';

/** What a restarted daemon needs to carry on, and to undo later what this one did. */
export interface Memory extends UplinksMemory, FlowsMemory {
  /** The probe targets that have answered. */
  readonly answered: readonly string[];
  readonly claims: readonly Claim[];
  readonly owned: readonly AddressRecord[];
  readonly holds: readonly Hold[];
}

export const NO_MEMORY: Memory = {
  isps: [],
  failed: [],
  worked: [],
  displaced: [],
  serving: [],
  degraded: [],
  marks: [],
  routers: [],
  answered: [],
  claims: [],
  owned: [],
  holds: [],
};

const VERSION = 1;
const PREFIX_FIELDS = ['prefix', 'isp', 'subnet'];

/** After a stop or a reboot only the choice of subnets still means anything. */
export function lastingPart({ claims }: Memory): Memory {
  return { ...NO_MEMORY, claims: claims.map(dormant) };
}

/** `boot` names the run of the monotonic clock that the times belong to. */
export function formatMemory(memory: Memory, boot: string): string {
  return JSON.stringify({ version: VERSION, boot, ...memory }, (field, value: unknown) => {
    if (PREFIX_FIELDS.includes(field)) return formatPrefix(value as Prefix);
    if (field === 'address') return formatAddress(value as Address);
    return value === Infinity ? 'never' : value;
  });
}

function revive(field: string, value: unknown): unknown {
  if (PREFIX_FIELDS.includes(field))
    return String(value).includes(':') ? parsePrefix(String(value)) : undefined;
  if (field === 'address') return parseAddress(String(value));
  return value === 'never' && field.endsWith('Until') ? Infinity : value;
}

const RECORD = { device: 'string', address: 'string' };
const SHAPES: Record<keyof Memory, Shape> = {
  isps: {
    prefix: 'string',
    state: 'string',
    firstSeen: 'number',
    changedAt: 'number',
    section: 'string?',
    exit: { uplink: 'string?', routerId: 'string?', ifname: 'string', nextHop: 'string?', metric: 'number' },
  },
  failed: { id: 'string', penalty: 'number' },
  degraded: { id: 'string', figure: 'string' },
  worked: 'string',
  displaced: 'string',
  serving: 'string',
  marks: { id: 'string', number: 'number' },
  routers: {
    routerId: 'string',
    ifname: 'string',
    neighbour: 'string',
    nextHop: 'string',
    offers: 'boolean',
    lostAt: 'number?',
  },
  answered: 'string',
  claims: { device: 'string', isp: 'string', subnet: 'string', since: 'number?' },
  owned: RECORD,
  holds: { ...RECORD, preferredUntil: 'number', validUntil: 'number', assigned: 'boolean' },
};

/** 0.1.0 did not write these. */
const ADDED_LISTS = ['marks', 'routers', 'serving', 'degraded', 'answered'];

/** Throws when the text is damaged or from a later release. */
export function parseMemory(text: string, boot: string): Memory {
  const stored = JSON.parse(text, revive) as Record<string, unknown> | null;
  if (stored?.version !== VERSION) throw new Error(`its format is not version ${VERSION}`);
  const lists = Object.entries(SHAPES).map(([name, shape]) => {
    const list = stored[name] ?? (ADDED_LISTS.includes(name) ? [] : undefined);
    if (!fits(list, [shape])) throw new Error(`'${name}' is damaged`);
    return [name, list];
  });
  const memory = Object.fromEntries(lists) as Memory;
  return stored.boot === boot ? memory : lastingPart(memory);
}
