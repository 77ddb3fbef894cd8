import { parsePrefix, ANY, type Prefix } from '../../ip/prefix.ts';
import { lookUp } from './schema.ts';

/** Text that is not a value of the option. */
export class Refusal {
  /** Completes a sentence that starts with the option's name. */
  constructor(readonly reason: string) {}
}

export const LIST_SEPARATOR = /[\s,]+/;

const TRUE = ['1', 'true', 'yes', 'on', 'enabled'];
const FALSE = ['0', 'false', 'no', 'off', 'disabled'];

export function parseBoolean(text: string): boolean | undefined {
  const word = text.trim().toLowerCase();
  return TRUE.includes(word) || (FALSE.includes(word) ? false : undefined);
}

/** babeld's two words for "not set here". */
export function isAuto(text: string): boolean {
  return /^(auto|default)$/i.test(text.trim());
}

/** Decimal, or hex after 0x. A leading zero means octal to babeld, so it is refused where that matters. */
export function parseInteger(text: string, min: number, max: number): number | undefined {
  if (!/^\+?(0*[0-7]|[1-9]\d*|0x[0-9a-f]+)$/i.test(text)) return undefined;
  const value = Number(text.replace('+', ''));
  return value >= min && value <= max ? value : undefined;
}

/** With babeld's `default` for ::/0. */
export function parseConfigPrefix(text: string): Prefix | undefined {
  return text.toLowerCase() === 'default' ? ANY[6] : parsePrefix(text);
}

/** From iproute2's rt_protos. */
const PROTOCOLS = {
  redirect: 1,
  kernel: 2,
  boot: 3,
  static: 4,
  ra: 9,
  zebra: 11,
  bird: 12,
  dhcp: 16,
  keepalived: 18,
  babel: 42,
  bgp: 186,
  isis: 187,
  ospf: 188,
  rip: 189,
};

export function parseProtocol(text: string): number | undefined {
  return lookUp(PROTOCOLS, text.toLowerCase()) ?? parseInteger(text, 0, 255);
}

const MILLISECONDS = { ms: 1, msec: 1, s: 1000, sec: 1000, m: 60_000, min: 60_000, h: 3_600_000 };

/** In milliseconds. A bare number counts `unit` of them. */
export function parseDuration(text: string, unit: number): number | undefined {
  const [, number, suffix] = /^(\d+(?:\.\d*)?|\.\d+)\s*([a-z]*)$/.exec(text.toLowerCase()) ?? [];
  const scale = suffix ? lookUp(MILLISECONDS, suffix) : unit;
  if (number === undefined || scale === undefined) return undefined;
  // Rounded, so that 0.07 seconds is 70 and not 70.00000000000001.
  return Math.round(Number(number) * scale * 1000) / 1000;
}
