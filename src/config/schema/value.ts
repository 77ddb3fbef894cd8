import { addressFamily, formatAddress, isMulticast, parseAddress, type Address } from '../../ip/address.ts';
import { formatPrefix } from '../../ip/prefix.ts';
import { parseRouterId } from '../../wire/router-id.ts';
import { alternatives, didYouMean, quote } from '../diagnostic.ts';
import { formatAction, parseAction } from './filter-action.ts';
import { isInterfaceName } from '../interface-name.ts';
import type { OptionSpec, ValueTypes } from './option.ts';
import {
  isAuto,
  LIST_SEPARATOR,
  parseBoolean,
  parseConfigPrefix,
  parseDuration,
  parseInteger,
  parseProtocol,
  Refusal,
} from './scalar.ts';
import { lookUp } from './schema.ts';

export type Value = ValueTypes[keyof ValueTypes];

/** A section's options by name. */
export type OptionValues = Record<string, Value | readonly Value[]>;

interface Codec<T> {
  parse(text: string, spec: OptionSpec): T | Refusal | undefined;
  /** Completes "must be". */
  expects(spec: OptionSpec): string;
  /** The text is valid, but may have lost its prefix length. */
  lacksLength?(text: string): boolean;
  /** `String` when absent. */
  format?(value: T): string;
}

function range({ min, max, zeroIsOff }: OptionSpec): string {
  return `from ${min} to ${max}${zeroIsOff ? ', or 0' : ''}`;
}

function duration(unit: string, milliseconds: number): Codec<number> {
  const inUnit = (value: number): number => Math.round(value * 1000) / (milliseconds * 1000);
  return {
    parse(text, { min = 0, max = Infinity, zeroIsOff }) {
      const value = parseDuration(text, milliseconds) ?? NaN;
      const written = inUnit(value);
      return (written >= min && written <= max) || (value === 0 && zeroIsOff) ? value : undefined;
    },
    expects: (spec) => `a number of ${unit} ${range(spec)}`,
    format: (value) => String(inUnit(value)),
  };
}

/** What other programs call the same thing. */
const SYNONYMS = { default: 'auto', warning: 'warn', err: 'error', icmp: 'ping', wifi: 'wireless' };

function parseChoice(text: string, { choices = [] }: OptionSpec): string | undefined {
  const word = lookUp(SYNONYMS, text.toLowerCase()) ?? text.toLowerCase();
  return choices.includes(word) ? word : undefined;
}

function parseGroup(text: string): Address | undefined {
  const address = parseAddress(text);
  return address !== undefined && addressFamily(address) === 6 && isMulticast(address) ? address : undefined;
}

function parseSecret(text: string, { max = Infinity }: OptionSpec): Uint8Array | undefined {
  if (text.length > 2 * max || !/^([0-9a-f]{2})+$/i.test(text)) return undefined;
  return Uint8Array.from(text.match(/../g) ?? [], (pair) => parseInt(pair, 16));
}

function parseSubnet(text: string): number | 'auto' | undefined {
  if (isAuto(text)) return 'auto';
  return /^(0x)?[0-9a-f]{1,8}$/i.test(text) ? parseInt(text, 16) : undefined;
}

function parseMac(text: string): string | undefined {
  const isUnicast = /^[0-9a-f][02468ace]([:-][0-9a-f]{2}){5}$/i.test(text);
  return isUnicast ? text.toLowerCase().replaceAll('-', ':') : undefined;
}

function parseMask(text: string, { min = 1 }: OptionSpec): number | undefined {
  const mask = parseInteger(text, 1, 0xffffffff);
  const ones = /^(1+)0*$/.exec(mask?.toString(2) ?? '')?.[1] ?? '';
  return ones.length >= min ? mask : undefined;
}

/** Control characters, and those that reorder or break a line. */
// eslint-disable-next-line no-control-regex
const UNPRINTABLE = /[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/;

const CODECS: { readonly [Type in keyof ValueTypes]: Codec<ValueTypes[Type]> } = {
  boolean: {
    parse: (text, spec) => parseBoolean(isAuto(text) ? (spec.default ?? '') : text),
    expects: () => '1 or 0 (also true, yes, on, enabled and their opposites)',
    format: (value) => (value ? '1' : '0'),
  },
  tristate: {
    parse: (text) => (isAuto(text) ? 'auto' : parseBoolean(text)),
    expects: () => 'auto, 1 or 0',
    format: (value) => (value === 'auto' ? value : value ? '1' : '0'),
  },
  integer: {
    parse: (text, { min = 0, max = Infinity }) => parseInteger(text, min, max),
    expects: (spec) => `a whole number ${range(spec)}`,
  },
  percent: {
    parse: (text, { min = 0, max = 100 }) => parseInteger(text.replace(/\s*%$/, ''), min, max),
    expects: (spec) => `a whole percentage ${range(spec)}`,
  },
  seconds: duration('seconds', 1000),
  milliseconds: duration('milliseconds', 1),
  choice: { parse: parseChoice, expects: ({ choices = [] }) => alternatives(choices) },
  address: { parse: parseAddress, expects: () => 'an IPv4 or IPv6 address', format: formatAddress },
  'multicast-group': { parse: parseGroup, expects: () => 'an IPv6 multicast address', format: formatAddress },
  prefix: {
    parse: parseConfigPrefix,
    expects: () => 'a prefix such as 2001:db8::/32 or 192.0.2.0/24',
    lacksLength: (text) => parseAddress(text) !== undefined,
    format: formatPrefix,
  },
  'address-or-prefix': {
    parse: parseConfigPrefix,
    expects: () => 'an address, or a prefix such as 192.0.2.0/24',
    lacksLength: (text) => /^[^/]*(::|[.:]0)$/.test(text),
    format: formatPrefix,
  },
  'mac-address': { parse: parseMac, expects: () => "a device's MAC address, such as 02:00:00:00:00:01" },
  mask: {
    parse: parseMask,
    expects: (spec) => `at least ${spec.min} adjacent bits, such as ${spec.default}`,
    format: (value) => `0x${value.toString(16)}`,
  },
  label: {
    parse: (text, { max = Infinity }) =>
      [...text].length > max || UNPRINTABLE.test(text) ? undefined : text,
    expects: ({ max }) => `at most ${max} printable characters`,
  },
  'router-id': {
    parse: parseRouterId,
    expects: () => 'eight hex octets or a MAC address, and not all zeroes or all ones',
  },
  interface: {
    parse: (text) => (isInterfaceName(text) ? text : undefined),
    expects: () => 'one name or glob, such as lan, eth0 or wg*',
  },
  'key-name': { parse: (text) => text, expects: () => 'the name of a key section' },
  secret: {
    parse: parseSecret,
    expects: ({ max = 0 }) => `an even number of hex digits, at most ${2 * max}`,
    format: () => '<hidden>',
  },
  path: {
    // eslint-disable-next-line no-control-regex
    parse: (text) => (/^[^\0-\x1f\x7f]+$/.test(text) ? text : undefined),
    expects: () => 'a path',
  },
  protocol: { parse: parseProtocol, expects: () => 'a number from 0 to 255, or a name such as static' },
  subnet: {
    parse: parseSubnet,
    expects: () => 'auto or a hex number',
    format: (value) => (value === 'auto' ? value : value.toString(16)),
  },
  action: {
    parse: parseAction,
    expects: () => 'an action',
    lacksLength: (text) => /src-prefix\s+[^\s/]*[.:][^\s/]*(\s|$)/i.test(text),
    format: formatAction,
  },
};

function codecOf(spec: OptionSpec): Codec<Value> {
  return CODECS[spec.type];
}

function hint(spec: OptionSpec, text: string): string {
  if (spec.type === 'integer' && /^0\d+$/.test(text))
    return '; leave out the leading zero, which may mean octal';
  if (/^[‘’“”„]/.test(text)) return '; use straight quotes';
  return didYouMean(text, spec.choices ?? []);
}

function parseItem(spec: OptionSpec, text: string): Value | Refusal {
  if (text.includes('\ufffd')) return new Refusal('is not valid UTF-8; save the file in that encoding');
  const value = codecOf(spec).parse(text, spec);
  if (value !== undefined) return value;
  const shown = spec.type === 'secret' ? '' : `, not ${quote(text)}${hint(spec, text)}`;
  return new Refusal(`must be ${codecOf(spec).expects(spec)}${shown}`);
}

/** One item; or, for a list, those that spaces or commas separate. */
function itemsOf(spec: OptionSpec, text: string): string[] {
  return (spec.list ? text.split(LIST_SEPARATOR) : [text.trim()]).filter((item) => item !== '');
}

export function parseItems(spec: OptionSpec, text: string): (Value | Refusal)[] {
  return itemsOf(spec, text).map((item) => parseItem(spec, item));
}

/** Whether a valid value has an address where a network was probably meant. */
export function lacksLength(spec: OptionSpec, text: string): boolean {
  return itemsOf(spec, text).some((item) => codecOf(spec).lacksLength?.(item));
}

/** What is wrong with the text as a value of this option, if anything: "must be ...". */
export function validateValue(spec: OptionSpec, text: string): string | undefined {
  return parseItems(spec, text).find((item) => item instanceof Refusal)?.reason;
}

/** The one spelling of a value. A secret is hidden. */
export function formatValue(spec: OptionSpec, value: Value): string {
  return codecOf(spec).format?.(value) ?? String(value);
}
