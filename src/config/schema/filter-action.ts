import { formatAddress, parseAddress } from '../../ip/address.ts';
import { formatPrefix } from '../../ip/prefix.ts';
import { INFINITY } from '../../wire/tlv.ts';
import { alternatives, didYouMean, quote } from '../diagnostic.ts';
import { TABLE, type FilterAction } from './option.ts';
import { parseConfigPrefix, parseInteger, Refusal } from './scalar.ts';
import { lookUp } from './schema.ts';

export const DENY = INFINITY;

interface Setter {
  readonly field: keyof FilterAction;
  readonly expects: string;
  parse(text: string): FilterAction[keyof FilterAction];
}

const VERDICTS = { allow: 0, deny: DENY };

const SETTERS: Readonly<Record<string, Setter>> = {
  metric: {
    field: 'metric',
    expects: `a number from 1 to ${DENY}`,
    parse: (text) => parseInteger(text, 1, DENY),
  },
  'src-prefix': { field: 'srcPrefix', expects: 'a prefix', parse: parseConfigPrefix },
  table: {
    field: 'table',
    expects: 'a table number',
    parse: (text) => parseInteger(text, TABLE.min, TABLE.max),
  },
  'pref-src': { field: 'prefSrc', expects: 'an address', parse: parseAddress },
};

/** babeld's words, in any order; a later one overrides an earlier. */
export function parseAction(text: string): FilterAction | Refusal {
  let action: FilterAction = { metric: 0 };
  const words = text.split(/\s+/).values();
  for (const word of words) {
    const verdict = lookUp(VERDICTS, word.toLowerCase());
    const setter = lookUp(SETTERS, word.toLowerCase());
    if (verdict !== undefined) {
      action = { ...action, metric: verdict };
    } else if (setter) {
      const argument = words.next().value ?? '';
      const value = setter.parse(argument);
      if (value === undefined) {
        return new Refusal(
          `needs ${setter.expects} after '${word}'${argument && `, not ${quote(argument)}`}`,
        );
      }
      action = { ...action, [setter.field]: value };
    } else {
      const known = Object.keys({ ...VERDICTS, ...SETTERS });
      return new Refusal(
        `has the unknown word ${quote(word)}${didYouMean(word, known, `; use ${alternatives(known)}`)}`,
      );
    }
  }
  return action;
}

export function formatAction({ metric, srcPrefix, table, prefSrc }: FilterAction): string {
  const words: string[] = [];
  if (metric !== 0) words.push(metric === DENY ? 'deny' : `metric ${metric}`);
  if (srcPrefix !== undefined) words.push(`src-prefix ${formatPrefix(srcPrefix)}`);
  if (table !== undefined) words.push(`table ${table}`);
  if (prefSrc !== undefined) words.push(`pref-src ${formatAddress(prefSrc)}`);
  return words.join(' ') || 'allow';
}
