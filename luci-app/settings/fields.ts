import { IGNORE, type OptionSpec } from '../../src/config/schema/option.ts';
import { Refusal } from '../../src/config/schema/scalar.ts';
import { lookUp, SCHEMA, type SectionType } from '../../src/config/schema/schema.ts';
import { formatValue, parseItems } from '../../src/config/schema/value.ts';
import { CONFIG, optionsOf, sectionIds } from '../lib/config.ts';
import { h } from '../lib/dom.ts';
import { choiceLabel, optionLabel } from './labels.ts';
import { suggestions, type Surroundings } from './suggestions.ts';
import { validateTogether } from './validation.ts';

export interface FieldContext {
  readonly type: SectionType;
  /** The UCI sections that these fields will edit. */
  readonly ids: readonly string[];
  readonly around: Surroundings;
}

type Add = (kind: LuCI.OptionClass, name: string, title: string, description: string) => LuCI.Option;

const TABS = { basic: _('General Settings'), advanced: _('Advanced Settings'), limits: _('Limits') };

const UNITS = { seconds: _('seconds'), milliseconds: _('ms'), percent: '%' };

function tabOf(name: string, spec: OptionSpec): keyof typeof TABS {
  if (name.startsWith('max_') && name in SCHEMA.general.options) return 'limits';
  return spec.advanced ? 'advanced' : 'basic';
}

/** A field for every option that the schema has for this type of section. */
export function addFields(parent: LuCI.Section, context: FieldContext): void {
  // `ignore` is the Enabled column of the table.
  const specs = Object.entries(SCHEMA[context.type].options).filter(([name]) => name !== 'ignore');
  const tabs = (Object.keys(TABS) as (keyof typeof TABS)[]).filter((tab) =>
    specs.some(([name, spec]) => tabOf(name, spec) === tab),
  );
  if (tabs.length > 1) for (const tab of tabs) parent.tab(tab, TABS[tab]);
  const addTo = (tab: string): Add =>
    tabs.length > 1 ? parent.taboption.bind(parent, tab) : parent.option.bind(parent);

  const fields = [
    ...specs.map(([name, spec]) => addField(addTo(tabOf(name, spec)), name, spec, context)),
    ...strayOptions(context).map((name) => addStrayField(addTo('basic'), name, context)),
  ];
  validateTogether(fields, context.type);
}

function addField(add: Add, name: string, spec: OptionSpec, context: FieldContext): LuCI.Option {
  const unit = lookUp(UNITS, spec.type);
  const title = optionLabel(context.type, name) + (unit ? ` (${unit})` : '');
  const description = '%h <code>%h</code>'.format(_(spec.help), name);
  const make = (kind: LuCI.OptionClass): LuCI.Option => add(kind, name, title, description);
  // An interface inherits what it leaves out, so there "no" is not the same as "not set".
  const inherits = context.type === 'interface' && name !== 'ifname';
  if (spec.type === 'boolean' && !inherits) return asFlag(make(form.Flag), spec);
  const fallback = (inherits ? inheritedValue(name, context.ids[0]) : undefined) ?? spec.default;
  const choices = spec.type === 'boolean' || spec.type === 'tristate' ? ['1', '0'] : spec.choices;
  return choices
    ? asSelect(make(form.ListValue), spec, choices, fallback, context)
    : asText(make(spec.list ? form.DynamicList : form.Value), spec, fallback, context);
}

/** What the interface sections without `ifname` give to the section `id`. */
export function inheritedValue(name: string, id: string | undefined): string | undefined {
  const defaults = sectionIds('interface')
    .filter((other) => other !== id)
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
  { ids }: FieldContext,
): LuCI.Option {
  field.load = (id) => storedValue(spec, uci.get(CONFIG, id, field.option));
  const stored = ids.flatMap((id) => field.load(id) ?? []);
  const inherited = storedValue(spec, fallback);
  if (inherited !== undefined) field.value('', _('default (%s)').format(choiceLabel(inherited)));
  // `auto` means the same as leaving the option out.
  const offered = choices.filter((choice) => choice !== 'auto');
  for (const choice of new Set([...offered, ...stored])) field.value(choice, choiceLabel(choice));
  return field;
}

function asText(
  field: LuCI.Option,
  spec: OptionSpec,
  fallback: string | undefined,
  context: FieldContext,
): LuCI.Option {
  const hint = fallback ?? (spec.whenAbsent && _(spec.whenAbsent));
  const offers = suggestions(spec, context.type, context.around);
  for (const [value, label] of offers) field.value(value, label);
  // A list shows its placeholder under its items too, where a default would mislead.
  const hasItems = spec.list && context.ids.some((id) => field.option in optionsOf(id));
  if (hint && !hasItems) field.placeholder = offers.length > 0 ? h('em', {}, hint) : hint;
  field.password = spec.type === 'secret';
  return field;
}

/** Misspelt options, and babeld's. Without a field, a fault in one could not be mended here. */
function strayOptions({ type, ids }: FieldContext): string[] {
  const names = new Set(ids.flatMap((id) => Object.keys(optionsOf(id))));
  return [...names].filter((name) => !lookUp(SCHEMA[type].options, name));
}

function addStrayField(add: Add, name: string, { type }: FieldContext): LuCI.Option {
  const field = add(
    form.Value,
    name,
    '%h'.format(name),
    _('Not one of the usual options. Clear it to remove it.'),
  );
  // In a key, it may be the secret under a misspelt name.
  field.password = type === 'key';
  return field;
}
