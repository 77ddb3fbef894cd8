import type { Address } from '../../ip/address.ts';
import type { Prefix } from '../../ip/prefix.ts';
import type { RouterId } from '../../wire/router-id.ts';

/** What a filter does with the routes that it matches. */
export interface FilterAction {
  /** 0 is `allow` and 65535 is `deny`. */
  readonly metric: number;
  readonly srcPrefix?: Prefix;
  readonly table?: number;
  readonly prefSrc?: Address;
}

/** Each type of option, and what its text becomes. */
export interface ValueTypes {
  boolean: boolean;
  /** A boolean that may be `auto`. */
  tristate: boolean | 'auto';
  integer: number;
  percent: number;
  /** Written in seconds, with up to three decimals, and held in milliseconds. */
  seconds: number;
  milliseconds: number;
  choice: string;
  address: Address;
  'multicast-group': Address;
  prefix: Prefix;
  /** An address stands for itself alone. */
  'address-or-prefix': Prefix;
  /** In lower case, with colons. */
  'mac-address': string;
  /** Adjacent bits of a 32-bit mark. */
  mask: number;
  /** A name for people to read: any printable text. */
  label: string;
  'router-id': RouterId;
  /** netifd's name for an interface, a device, or a glob. */
  interface: string;
  'key-name': string;
  /** Hex digits that no message may quote. */
  secret: Uint8Array;
  path: string;
  /** A kernel route protocol, by number or name. */
  protocol: number;
  subnet: number | 'auto';
  action: FilterAction;
}

/** Plain data, so that the LuCI form and the option reference can be made from it. */
export interface OptionSpec {
  readonly type: keyof ValueTypes;
  readonly help: string;
  /** As it would be written in a file. */
  readonly default?: string;
  /** In words, what holds when an option with no fixed default is left out. */
  readonly whenAbsent?: string;
  readonly required?: true;
  readonly list?: true;
  /** In the unit in which the option is written; for a secret, in bytes; for a mask, in bits; for a label, in characters. */
  readonly min?: number;
  readonly max?: number;
  /** 0 is allowed too, below `min`, and turns the feature off. */
  readonly zeroIsOff?: true;
  readonly choices?: readonly string[];
  /** Few homes need it. */
  readonly advanced?: true;
}

export interface SectionSpec {
  readonly help: string;
  readonly options: Readonly<Record<string, OptionSpec>>;
  /** babeld's options that have no effect here, each with the reason that its warning gives. */
  readonly unsupported?: Readonly<Record<string, string>>;
}

type Item<O extends OptionSpec> = O extends { choices: readonly (infer C)[] } ? C : ValueTypes[O['type']];

type Value<O extends OptionSpec> = O extends { list: true }
  ? readonly Item<O>[]
  : O extends { default: string } | { required: true }
    ? Item<O>
    : Item<O> | undefined;

/** A section's options by their names in the file, parsed, with the defaults filled in. */
export type Values<S extends SectionSpec> = {
  readonly [Name in keyof S['options']]: Value<S['options'][Name]>;
};

export const IGNORE = {
  type: 'boolean',
  default: '0',
  help: 'Skip this section, as if it were not there.',
} as const satisfies OptionSpec;

export const LABEL = { type: 'label', max: 63 } as const;

export const TABLE = { type: 'integer', min: 1, max: 0xffffffff } as const;
