import { addressFamily, parseAddress, type Address, type Family } from '../../ip/address.ts';
import { parsePrefix, type Prefix } from '../../ip/prefix.ts';

// A request is one line: a command, then perhaps a JSON object of arguments.

const PLAIN_COMMANDS = [
  'status',
  'interfaces',
  'neighbours',
  'uplinks',
  'history',
  'monitor',
  'reload',
] as const;
const MAX_QUOTED = 64;

/** A ListingQuery that has been checked. */
export interface Selection {
  readonly filter: string | undefined;
  readonly destination: Prefix | undefined;
  readonly source: Prefix | undefined;
  readonly family: Family | undefined;
  readonly interface: string | undefined;
  readonly selected: boolean;
  readonly offset: number;
  readonly limit: number;
}

export type Request =
  | { readonly command: (typeof PLAIN_COMMANDS)[number] }
  | { readonly command: 'routes' | 'kernel'; readonly selection: Selection }
  | { readonly command: 'dismiss'; readonly name: string }
  | { readonly command: 'explain'; readonly destination: Address; readonly from: Address | undefined };

export type ParsedRequest = Request | { readonly error: string };

type Arguments = Readonly<Record<string, unknown>>;

class Refusal extends Error {}

/** Never throws, whatever the line. */
export function parseRequest(line: string): ParsedRequest {
  const text = line.trim();
  const gap = text.search(/\s/);
  if (gap < 0) return checkRequest(text, {});
  let args: unknown;
  try {
    args = JSON.parse(text.slice(gap));
  } catch {
    return { error: 'the arguments are not valid JSON' };
  }
  if (typeof args !== 'object' || args === null || Array.isArray(args)) {
    return { error: 'the arguments must be a JSON object' };
  }
  return checkRequest(text.slice(0, gap), args as Arguments);
}

export function checkRequest(command: string, args: Arguments): ParsedRequest {
  const known = new Set<string>();
  const read: Read = (name, expected, parse) => {
    known.add(name);
    const value = args[name];
    // A form sends the fields that were left blank.
    if (value === undefined || value === null || value === '') return undefined;
    const parsed = parse(value);
    if (parsed !== undefined) return parsed;
    throw new Refusal(
      `${name} must be ${expected}${typeof value === 'string' ? `, not ${quote(value)}` : ''}`,
    );
  };
  try {
    const request = readRequest(command, read);
    const stray = Object.keys(args).find((name) => !known.has(name));
    return stray === undefined ? request : { error: `${command} takes no argument ${quote(stray)}` };
  } catch (error) {
    if (error instanceof Refusal) return { error: error.message };
    throw error;
  }
}

type Read = <T>(name: string, expected: string, parse: (value: unknown) => T | undefined) => T | undefined;

function readRequest(command: string, read: Read): Request {
  if (command === 'routes' || command === 'kernel') return { command, selection: readSelection(read) };
  if (command === 'explain') return readExplain(read);
  if (command === 'dismiss') return readDismiss(read);
  const plain = PLAIN_COMMANDS.find((name) => name === command);
  if (plain === undefined) throw new Refusal(`unknown command ${quote(command)}`);
  return { command: plain };
}

function readSelection(read: Read): Selection {
  return {
    filter: read('filter', 'text', asText)?.toLowerCase(),
    destination: read('destination', 'a prefix', (value) => parsePrefix(asText(value) ?? '')),
    source: read('source', 'a prefix', (value) => parsePrefix(asText(value) ?? '')),
    family: read('family', '4 or 6', (value) => (value === 4 || value === 6 ? value : undefined)),
    interface: read('interface', 'text', asText),
    selected:
      read('selected', 'true or false', (value) => (typeof value === 'boolean' ? value : undefined)) ?? false,
    offset: read('offset', 'a whole number', asCount) ?? 0,
    limit: read('limit', 'a whole number', asCount) ?? Infinity,
  };
}

function readExplain(read: Read): Request {
  const [destination, from] = ['destination', 'from'].map((name) =>
    read(name, 'an IP address', (value) => parseAddress(asText(value) ?? '')),
  );
  if (destination === undefined) throw new Refusal('explain needs a destination address');
  if (from !== undefined && addressFamily(from) !== addressFamily(destination)) {
    throw new Refusal('the destination and the source must both be IPv4 or both IPv6');
  }
  return { command: 'explain', destination, from };
}

function readDismiss(read: Read): Request {
  const name = read('name', 'text', asText);
  if (!name) throw new Refusal('dismiss needs the name of a router or an ISP');
  return { command: 'dismiss', name };
}

function asText(value: unknown): string | undefined {
  return typeof value === 'string' ? value.trim() : undefined;
}

function asCount(value: unknown): number | undefined {
  return typeof value === 'number' && Number.isSafeInteger(value) && value >= 0 ? value : undefined;
}

function quote(text: string): string {
  return `'${text.length > MAX_QUOTED ? `${text.slice(0, MAX_QUOTED)}...` : text}'`;
}
