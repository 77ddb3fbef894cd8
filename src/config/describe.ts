import type { Config } from './config.ts';
import type { OptionSpec } from './schema/option.ts';
import { effectiveOptions } from './resolve-interface.ts';
import { SCHEMA, type SectionType } from './schema/schema.ts';
import { formatValue, type Value } from './schema/value.ts';
import { writeSections, type WrittenSection } from './write.ts';

type JsonValue = string | number | boolean;
type JsonSection = Record<string, JsonValue | JsonValue[] | null>;

/** Every option by its name and in its unit in the file; null for one that is absent and has no fixed default. */
export interface ConfigDescription {
  readonly general: JsonSection;
  readonly interfaces: JsonSection[];
  readonly keys: JsonSection[];
  readonly uplinks: JsonSection[];
  readonly lans: JsonSection[];
  readonly pins: JsonSection[];
  readonly filters: JsonSection[];
}

/** With defaults filled in, and the defaults section folded into each interface. */
function effectiveSections(config: Config): WrittenSection[] {
  return [
    { type: 'general', values: config.general },
    ...[...effectiveOptions(config)].map(([ifname, options]): WrittenSection => ({
      type: 'interface',
      values: { ifname, ...options },
    })),
    ...[...config.keys].map(([name, { algorithm }]): WrittenSection => ({
      type: 'key',
      name,
      values: { type: algorithm, value: new Uint8Array() },
    })),
    ...config.uplinks.map((values): WrittenSection => ({ type: 'uplink', values })),
    ...config.lans.map((values): WrittenSection => ({ type: 'lan', values })),
    ...config.pins.map((values): WrittenSection => ({ type: 'pin', values })),
    ...config.filters.map((values): WrittenSection => ({ type: 'filter', values })),
  ];
}

/** The effective configuration as UCI, whatever syntax it was read from. Key values are hidden. */
export function formatConfig(config: Config): string {
  return writeSections(effectiveSections(config), { format: 'uci', secrets: false });
}

function jsonValue(spec: OptionSpec, value: Value): JsonValue {
  if (typeof value === 'boolean') return value;
  const text = formatValue(spec, value);
  return typeof value === 'number' && spec.type !== 'subnet' ? Number(text) : text;
}

function jsonSection({ type, name, values }: WrittenSection): JsonSection {
  const json: JsonSection = name === undefined ? {} : { name };
  for (const [option, spec] of Object.entries(SCHEMA[type].options)) {
    if (option === 'ignore' || spec.type === 'secret') continue;
    const items = [values[option] ?? []].flat().map((value) => jsonValue(spec, value));
    json[option] = spec.list ? items : (items[0] ?? null);
  }
  return json;
}

export function describeConfig(config: Config): ConfigDescription {
  const sections = effectiveSections(config);
  const ofType = (type: SectionType): JsonSection[] =>
    sections.filter((each) => each.type === type).map(jsonSection);
  return {
    general: jsonSection({ type: 'general', values: config.general }),
    interfaces: ofType('interface'),
    keys: ofType('key'),
    uplinks: ofType('uplink'),
    lans: ofType('lan'),
    pins: ofType('pin'),
    filters: ofType('filter'),
  };
}
