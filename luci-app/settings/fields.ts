import { IGNORE, type OptionSpec } from '../../src/config/option.ts';
import { Refusal } from '../../src/config/scalar.ts';
import { lookUp, SCHEMA, type SectionType } from '../../src/config/schema.ts';
import { formatValue, parseItems, validateValue } from '../../src/config/value.ts';
import { CONFIG } from '../lib/config.ts';
import { h } from '../lib/dom.ts';
import { fieldError, optionsOf, type Options } from './faults.ts';
import { choiceLabel, optionLabel } from './labels.ts';

export interface FieldContext {
  readonly type: SectionType;
  /** The UCI sections that these fields will edit. */
  readonly sections: readonly LuCI.UciSection[];
  /** netifd's interfaces, to choose from. */
  readonly networks: readonly string[];
}

type Add = (kind: LuCI.OptionClass, name: string, title: string, description: string) => LuCI.Option;

const TABS = { basic: _('General Settings'), advanced: _('Advanced Settings'), limits: _('Limits') };

function tabOf(name: string, spec: OptionSpec): keyof typeof TABS {
  return name.startsWith('max_') && name !== 'max_rtt_penalty'
    ? 'limits'
    : spec.advanced
      ? 'advanced'
      : 'basic';
}

/** A field for every option that the schema has for this type of section. */
export function addFields(parent: LuCI.Section, context: FieldContext): void {
  const specs = Object.entries(SCHEMA[context.type].options);
  const tabs = (Object.keys(TABS) as (keyof typeof TABS)[]).filter((tab) =>
    specs.some(([name, spec]) => tabOf(name, spec) === tab),
  );
  if (tabs.length > 1) for (const tab of tabs) parent.tab(tab, TABS[tab]);
  const addTo = (tab: string): Add =>
    tabs.length > 1 ? parent.taboption.bind(parent, tab) : parent.option.bind(parent);

  const fields = [
    ...specs.map(([name, spec]) => addField(addTo(tabOf(name, spec)), name, spec, context)),
    ...strayOptions(context).map((name) => addStrayField(addTo('basic'), name)),
  ];
  for (const field of fields) {
    const spec = lookUp(SCHEMA[context.type].options, field.option);
    field.validate = (id, text) => {
      // For a list, the text is the item being typed.
      if (spec?.list && text) return validateValue(spec, text) ?? true;
      const options = { ...typedOptions(fields, id), ...(text ? { [field.option]: text } : {}) };
      return fieldError(id, options, field.option) ?? true;
    };
  }
}

/** Fields are validated as they are drawn, before they can be read; until then the stored values stand. */
function typedOptions(fields: readonly LuCI.Option[], id: string): Options {
  const entries = fields.map((field) => {
    const value = field.getUIElement(id) ? field.formvalue(id) : uci.get(CONFIG, id, field.option);
    return [field.option, value ?? ''] as const;
  });
  return Object.fromEntries(entries.filter(([, value]) => value.length > 0));
}

function addField(add: Add, name: string, spec: OptionSpec, context: FieldContext): LuCI.Option {
  const description = '%h <code>%h</code>'.format(_(spec.help), name);
  const make = (kind: LuCI.OptionClass): LuCI.Option =>
    add(kind, name, optionLabel(context.type, name), description);
  // An interface inherits what it leaves out, so there "no" is not the same as "not set".
  const inherits = context.type === 'interface' && name !== 'ignore' && name !== 'ifname';
  if (spec.type === 'boolean' && !inherits) return asFlag(make(form.Flag), spec);
  const fallback =
    (inherits ? inheritedValue(name, context.sections[0]?.['.name']) : undefined) ?? spec.default;
  const choices = spec.choices ?? { boolean: ['1', '0'], tristate: ['auto', '1', '0'] }[spec.type as string];
  const field = choices
    ? asSelect(make(form.ListValue), spec, choices, fallback, context)
    : asText(make(spec.list ? form.DynamicList : form.Value), spec, fallback, context);
  field.rmempty = !spec.required;
  return field;
}

/** What the interface sections without `ifname` give to the section `id`. */
export function inheritedValue(name: string, id: string | undefined): string | undefined {
  const defaults = uci
    .sections(CONFIG, 'interface')
    .filter((section) => section['.name'] !== id)
    .map(optionsOf)
    .filter((options) => options.ifname === undefined && storedValue(IGNORE, options.ignore) !== '1');
  return defaults.flatMap((options) => [options[name] ?? []].flat().join(' ') || []).at(-1);
}

/** In its one spelling, so that `yes` ticks a box too. What is not valid stays as it is, to be shown as such. */
function storedValue(spec: OptionSpec, stored: LuCI.UciValue | null | undefined): string | undefined {
  const text = [stored ?? []].flat().join(' ');
  const [value] = parseItems(spec, text);
  return value === undefined ? undefined : value instanceof Refusal ? text : formatValue(spec, value);
}

export function asFlag(field: LuCI.Option, spec: OptionSpec): LuCI.Option {
  field.default = spec.default ?? '0';
  field.load = (id) => storedValue(spec, uci.get(CONFIG, id, field.option));
  // LuCI deletes a flag that equals its default, which would edit files that the user did not change.
  field.remove = (id) => {
    if (field.load(id) !== undefined) uci.set(CONFIG, id, field.option, field.default);
  };
  return field;
}

function asSelect(
  field: LuCI.Option,
  spec: OptionSpec,
  choices: readonly string[],
  fallback: string | undefined,
  { sections }: FieldContext,
): LuCI.Option {
  field.load = (id) => storedValue(spec, uci.get(CONFIG, id, field.option));
  const stored = sections.flatMap((section) => field.load(section['.name']) ?? []);
  const inherited = storedValue(spec, fallback);
  if (inherited !== undefined) field.value('', _('default (%s)').format(choiceLabel(inherited)));
  for (const choice of new Set([...choices, ...stored])) field.value(choice, choiceLabel(choice));
  return field;
}

function asText(
  field: LuCI.Option,
  spec: OptionSpec,
  fallback: string | undefined,
  context: FieldContext,
): LuCI.Option {
  const hint = fallback ?? (spec.whenAbsent && _(spec.whenAbsent));
  const offers = suggestions(spec, context);
  for (const [value, label] of offers) field.value(value, label);
  if (hint) field.placeholder = offers.length > 0 ? h('em', {}, hint) : hint;
  field.password = spec.type === 'secret';
  return field;
}

/** What the field offers. Anything else can be typed. */
function suggestions(spec: OptionSpec, { type, networks }: FieldContext): [value: string, label?: string][] {
  switch (spec.type) {
    case 'interface': {
      const names = networks.map((name): [string] => [name]);
      return type === 'uplink' ? [['*', _('* (every uplink)')], ...names] : names;
    }
    case 'key-name':
      return uci.sections(CONFIG, 'key').map((key) => [key['.name']]);
    case 'subnet':
      return [['auto']];
    case 'action':
      return [['allow'], ['deny']];
    default:
      return [];
  }
}

/** Misspelt options, and babeld's. Without a field, a fault in one could not be mended here. */
function strayOptions({ type, sections }: FieldContext): string[] {
  const names = new Set(sections.flatMap((section) => Object.keys(optionsOf(section))));
  return [...names].filter((name) => !lookUp(SCHEMA[type].options, name));
}

function addStrayField(add: Add, name: string): LuCI.Option {
  return add(form.Value, name, '%h'.format(name), _('Not one of the usual options. Clear it to remove it.'));
}
