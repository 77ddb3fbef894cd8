import type { SectionSpec } from './option.ts';
import { SCHEMA, type SectionType } from './schema.ts';
import { parseItems, type OptionValues, type Value } from './value.ts';

const defaults = new Map<SectionSpec, OptionValues>();

/** The value of each option that has a fixed default; an empty list for the other lists. */
function defaultValues(spec: SectionSpec): OptionValues {
  let values = defaults.get(spec);
  if (values) return values;
  values = {};
  for (const [name, option] of Object.entries(spec.options)) {
    const items = parseItems(option, option.default ?? '') as Value[];
    const value = option.list ? items : items[0];
    if (value !== undefined) values[name] = value;
  }
  defaults.set(spec, values);
  return values;
}

/** With the defaults filled in. The schema gave these values their types; this is where the compiler is told. */
export function complete<T>(type: SectionType, values: OptionValues): T {
  const all = { ...defaultValues(SCHEMA[type]), ...values };
  delete all.ignore;
  return all as T;
}
