import {
  TABLE_MAIN,
  type KernelAddress,
  type KernelEvent,
  type KernelLink,
  type KernelRoute,
  type KernelRule,
} from '../../fib/kernel-state.ts';
import { toAddress } from '../../ip/address.ts';
import { ANY, prefixFamily, toPrefix, type Prefix } from '../../ip/prefix.ts';
import { routeKey } from '../../ip/route-key.ts';
import { OVERRUN } from '../driver.ts';
import type { KernelAnswer } from '../kernel.ts';
import { routeType, RTN_LOCAL, TABLE_LOCAL, type Draft } from '../rtnetlink.ts';
import type { Devices } from './devices.ts';

// Reads what `ip -oneline -Numeric -details` prints. A device's name may hold anything but white space, a slash
// and a colon, so it is always taken by its position. A line that cannot be understood throws.

/** Without `qdisc` it is a bridge's report on a port, or a wireless event. */
const LINK = /^(\d+): ([^ ]+): <([^>]*)> mtu (\d+) (?:xdp\S* )?qdisc \S+ (?:master ([^ ]+) )?(.*)/s;
const ADDRESS =
  /^(\d+): [^ ]+ +inet6? ([^ /]+)(?: peer [^ /]+)?\/(\d+) (.*)valid_lft (\S+) preferred_lft (\S+)/s;
const RULE = /^(\d+):\tfrom (\S+) lookup (\d+)(?: proto (\d+))? *$/;
const MARK_RULE =
  /^(\d+):\tfrom (all) (?:fwmark|oif) .+ lookup (\d+)(?: suppress_\S+ \d+)?(?: proto (\d+))? *$/;
const ROUTE = /^\d+ /;
const ROUTE_FIELDS = new Set(['from', 'tos', 'via', 'dev', 'table', 'proto', 'src', 'metric', 'pref', 'iif']);

/** A rule `from all`, of which `ip` does not tell the family. */
export interface RuleOfEitherFamily {
  readonly type: 'rule-of-either-family';
  readonly present: boolean;
  readonly rule: Omit<KernelRule, 'source'>;
}

function indexOf(name: string, devices: Devices): number {
  const ifindex = devices.indexOf(name);
  if (ifindex === undefined) throw new Error(`ip speaks of an unknown device '${name}'`);
  return ifindex;
}

/** Sections follow one another after a backslash: the link layer, then the driver's kind. */
function kindIn(details: string): string | undefined {
  const kind = /link\/[^\\]*\\ {4}(\S+) /.exec(details)?.[1];
  return kind === undefined || /_slave$|^(alias|altname|vf|prog\/.*)$/.test(kind) ? undefined : kind;
}

function parseLink(line: string, devices: Devices): KernelLink | undefined {
  const [, index, label, flagList = '', mtu, master, details = ''] = LINK.exec(line) ?? [];
  if (label === undefined) return undefined;
  const flags = flagList.split(',');
  const link: Draft<KernelLink> = {
    ifindex: Number(index),
    name: devices.nameIn(label, Number(index)),
    up: flags.includes('UP'),
    carrier: flags.includes('LOWER_UP') && !flags.includes('NO-CARRIER'),
    loopback: flags.includes('LOOPBACK'),
    pointToPoint: flags.includes('POINTOPOINT'),
    mtu: Number(mtu),
  };
  const kind = kindIn(details);
  if (kind !== undefined) link.kind = kind;
  if (master !== undefined) link.master = indexOf(master, devices);
  return link;
}

/** The output of `link show`, which also becomes what `devices` knows. */
export function parseLinks(text: string, devices: Devices): KernelLink[] {
  const lines = text.split('\n').filter((line) => LINK.test(line));
  // A port may be listed before its bridge.
  devices.replace(
    lines.map((line) => {
      const [, index, label = ''] = LINK.exec(line) ?? [];
      return { ifindex: Number(index), name: devices.nameIn(label, Number(index)) };
    }),
  );
  return lines.flatMap((line) => parseLink(line, devices) ?? []);
}

function parseAddress(line: string): KernelAddress | undefined {
  const [, index, address, length, middle = '', valid = '', preferred = ''] = ADDRESS.exec(line) ?? [];
  if (address === undefined) return undefined;
  // The last word is IPv4's label, which the owner chose.
  const flags = middle.replace(/[^ ]*\\ *$/, '').split(' ');
  const seconds = (text: string): number => (text === 'forever' ? Infinity : Math.max(0, parseInt(text, 10)));
  return {
    ifindex: Number(index),
    address: toAddress(address),
    length: Number(length),
    tentative: flags.includes('tentative') || flags.includes('dadfailed'),
    noPrefixRoute: flags.includes('noprefixroute'),
    preferred: seconds(preferred),
    valid: seconds(valid),
  };
}

/** The first value of each field: of several next hops, the first one's. */
function routeFields(words: readonly string[]): Map<string, string> {
  const fields = new Map<string, string>();
  for (let at = 2, hops = 0; at < words.length; at++) {
    const word = words[at] as string;
    if (word === 'nexthop' && ++hops > 1) return fields.set('multipath', '');
    if (!ROUTE_FIELDS.has(word)) continue;
    if (word === 'via' && words[at + 1]?.startsWith('inet')) at++;
    const value = words[++at] ?? '';
    if (!fields.has(word)) fields.set(word, value);
  }
  return fields;
}

function nextHop(fields: Map<string, string>, devices: Devices): Partial<KernelRoute> {
  const hop: Draft<Partial<KernelRoute>> = {};
  const [device, gateway, prefSrc] = [fields.get('dev'), fields.get('via'), fields.get('src')];
  if (device !== undefined) hop.ifindex = indexOf(device, devices);
  if (gateway !== undefined) hop.gateway = toAddress(gateway);
  if (prefSrc !== undefined) hop.prefSrc = toAddress(prefSrc);
  if (fields.has('multipath')) hop.multipath = true;
  return hop;
}

/** A tunnel's parameters use the same words as the route's own. */
function routeWords(line: string): string[] {
  return line.replace(/ encap .*?(?= via (inet6? )?[\da-f.:]+ dev | dev )/g, '').split(/[ \t]+/);
}

function parseRoute(line: string, devices: Devices): KernelRoute | undefined {
  const words = routeWords(line);
  const [code, destinationText = ''] = words;
  const type = routeType(Number(code));
  // MPLS routes have a label for a destination.
  if (!type || !/^default$|[.:]/.test(destinationText)) return undefined;
  const fields = routeFields(words);
  const table = Number(fields.get('table') ?? TABLE_MAIN);
  if (table === TABLE_LOCAL || fields.has('tos')) return undefined;
  // Every IPv6 route has a `pref`, and no IPv4 route.
  const destination =
    destinationText === 'default' ? ANY[fields.has('pref') ? 6 : 4] : toPrefix(destinationText);
  const from = fields.get('from');
  const source: Prefix = from === undefined ? ANY[prefixFamily(destination)] : toPrefix(from);
  return {
    key: routeKey(destination, source),
    table,
    metric: Number(fields.get('metric') ?? 0),
    protocol: Number(fields.get('proto') ?? 0),
    type,
    ...(type === 'unicast' && nextHop(fields, devices)),
  };
}

function parseRule(line: string, present: boolean): KernelEvent | RuleOfEitherFamily | undefined {
  const [, priority, source, table, protocol = 0] = RULE.exec(line) ?? MARK_RULE.exec(line) ?? [];
  if (source === undefined) return undefined;
  const rule = { priority: Number(priority), table: Number(table), protocol: Number(protocol) };
  if (source === 'all') return { type: 'rule-of-either-family', present, rule };
  return { type: 'rule', present, rule: { ...rule, source: toPrefix(source) } };
}

/** A line of `ip monitor`, if it concerns us. */
export function parseEvent(text: string, devices: Devices): KernelEvent | RuleOfEitherFamily | undefined {
  const present = !text.startsWith('Deleted ');
  const line = text.replace(/^(Deleted|Replaced) /, '');
  if (ROUTE.test(line)) {
    const route = parseRoute(line, devices);
    return route && { type: 'route', present, route };
  }
  // The IPv4 routes that use a nexthop object go with it, unreported.
  if (line.startsWith('id ')) return present ? undefined : OVERRUN;
  const link = parseLink(line, devices);
  if (link) return { type: 'link', present, link };
  const address = parseAddress(line);
  return address ? { type: 'address', present, address } : parseRule(line, present);
}

/** The output of `route get`. */
export function parseAnswer(text: string, devices: Devices): KernelAnswer {
  const words = routeWords(text.split('\n')[0] as string);
  const fields = routeFields(words);
  return {
    ...nextHop(fields, devices),
    type: Number(words[0]) === RTN_LOCAL ? 'local' : 'unicast',
    table: Number(fields.get('table') ?? TABLE_MAIN),
  };
}
