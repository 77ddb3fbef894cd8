import { IGNORE } from '../../src/config/schema/option.ts';
import { lookUp, SCHEMA, type SectionType } from '../../src/config/schema/schema.ts';
import type { Role } from '../../src/report/routers.ts';
import { CONFIG, flagOf, optionsOf, sectionIds, showRefusal, type Options } from '../lib/config.ts';
import { h, type Child } from '../lib/dom.ts';
import { roleOfSection, ROLES, setRole } from '../lib/roles.ts';
import { addFields, asFlag, inheritedValue } from './fields.ts';
import { optionLabel } from './labels.ts';
import { suggestions, type Surroundings } from './suggestions.ts';

/** A type of section that is listed in a table and edited in a dialog. */
interface Grid {
  readonly type: SectionType;
  readonly title: string;
  readonly add: string;
  readonly edit: string;
  readonly columns: readonly string[];
}

const GRIDS: readonly Grid[] = [
  {
    type: 'interface',
    title: _('Interfaces'),
    add: _('Add interface'),
    edit: _('Interface'),
    columns: ['ifname', 'type', 'key', 'rxcost'],
  },
  {
    type: 'uplink',
    title: _('Uplinks'),
    add: _('Add uplink'),
    edit: _('Uplink'),
    columns: ['ifname', 'label', 'metric', 'prefix', 'track_ip'],
  },
  { type: 'lan', title: _('LANs'), add: _('Add LAN'), edit: _('LAN'), columns: ['ifname', 'subnet'] },
  { type: 'pin', title: _('Pins'), add: _('Add pin'), edit: _('Pin'), columns: ['mac', 'source', 'uplink'] },
  { type: 'key', title: _('Keys'), add: _('Add key'), edit: _('Key'), columns: ['type', 'value'] },
  {
    type: 'filter',
    title: _('Filters'),
    add: _('Add filter'),
    edit: _('Filter'),
    columns: ['type', 'ip', 'action'],
  },
];

const GENERATED_KEY_BYTES = 32;

export function addGrids(map: LuCI.FormMap, around: Surroundings, writable: boolean): void {
  for (const { type, title, add, edit, columns } of GRIDS) {
    const grid = map.section(form.GridSection, type, title, '%h'.format(_(SCHEMA[type].help)));
    Object.assign(grid, { anonymous: type !== 'key', addremove: true, addbtntitle: add, modaltitle: edit });
    for (const name of columns) addColumn(grid, type, name, around);
    if (type === 'uplink') addRoleColumn(grid);
    else if (lookUp(SCHEMA[type].options, 'ignore')) addEnabledColumn(grid);
    // Made when the dialog opens, so that it offers the keys and shows the defaults of that moment.
    grid.addModalOptions = (dialog, id) => {
      addFields(dialog, { type, around, ids: [id] });
      if (type === 'key') addGenerateButton(dialog);
      saveTogether(dialog.map, map);
    };
    if (type === 'key') refuseTakenNames(grid);
    // LuCI would let a read-only user drag the rows.
    if (type === 'filter' && writable) keepInOrder(grid);
  }
}

function addColumn(grid: LuCI.Section, type: SectionType, name: string, around: Surroundings): void {
  const selectors = type === 'filter' && name === 'ip';
  const column = grid.option(form.DummyValue, name, selectors ? _('Matches') : optionLabel(type, name));
  column.modalonly = false;
  column.textvalue = (id) => {
    return h(
      'span',
      {},
      selectors ? describeSelectors(optionsOf(id)) : describeValue(type, name, id, around),
    );
  };
}

function describeValue(type: SectionType, name: string, id: string, around: Surroundings): Child {
  const spec = lookUp(SCHEMA[type].options, name);
  const value = optionsOf(id)[name];
  if (value !== undefined && spec?.type === 'secret') return '••••••••';
  const names = new Map(
    spec && type === 'pin' ? suggestions(spec, type, around).map(([key, label]) => [key, label]) : [],
  );
  if (value !== undefined)
    return [value]
      .flat()
      .map((item) => names.get(item) ?? item)
      .join(', ');
  const inherited = type === 'interface' && inheritedValue(name, id);
  return h('em', {}, inherited || (spec?.default ?? (spec?.whenAbsent ? _(spec.whenAbsent) : _('none'))));
}

function describeSelectors(options: Options): Child {
  const selectors = Object.entries(options).filter(([name]) => !['type', 'action', 'ignore'].includes(name));
  if (selectors.length === 0) return h('em', {}, _('any route'));
  return selectors.map(([name, value]) =>
    h('div', {}, `${optionLabel('filter', name)}: `, h('strong', {}, [value].flat().join(' '))),
  );
}

function addEnabledColumn(grid: LuCI.Section): void {
  const column = asFlag(grid.option(form.Flag, 'ignore', _('Enabled')), IGNORE);
  Object.assign(column, { enabled: '0', disabled: '1', editable: true, modalonly: false });
}

/** In place of Enabled: a backup whose section is skipped would fall to `*`, and become a main ISP. */
function addRoleColumn(grid: LuCI.Section): void {
  const column = grid.option(form.ListValue, '_role', _('Role'));
  Object.assign(column, { editable: true, modalonly: false });
  for (const [role, word] of Object.entries(ROLES)) column.value(role, word);
  if (sectionIds('uplink').some((id) => flagOf(id, 'ignore'))) column.value('ignored', _('Section ignored'));
  column.load = (id) => (flagOf(id, 'ignore') ? 'ignored' : roleOfSection(id));
  column.write = (id, role) => {
    if (role === 'ignored') return uci.set(CONFIG, id, 'ignore', '1');
    uci.unset(CONFIG, id, 'ignore');
    setRole(id, role as Role);
  };
}

function addGenerateButton(dialog: LuCI.Section): void {
  const description = _('Makes a random secret. Reveal it, and copy it to the other routers.');
  const generate = dialog.option(form.Button, '_generate', _('New secret'), description);
  generate.inputtitle = _('Generate');
  generate.inputstyle = 'action';
  generate.onclick = (_event, id) => {
    const bytes = crypto.getRandomValues(new Uint8Array(GENERATED_KEY_BYTES));
    const input = dialog.children.find(({ option }) => option === 'value')?.getUIElement(id);
    input?.setValue([...bytes].map((byte) => byte.toString(16).padStart(2, '0')).join(''));
    input?.triggerValidation();
  };
}

/** LuCI redraws the page after a dialog is saved, which would lose what was typed on the page's other tabs. */
function saveTogether(dialog: LuCI.FormMap, page: LuCI.FormMap): void {
  const save = dialog.save.bind(dialog);
  // An invalid field on the page is left out, and must not hold up the dialog.
  const parsePage = (): Promise<unknown> => page.parse().catch(() => undefined);
  dialog.save = (_check, silent) =>
    save(parsePage, silent).catch((error: unknown) => {
      // LuCI says nothing, and in a long dialog the fault is far above the button.
      document.querySelector('.modal .sadrd-fault')?.scrollIntoView({ block: 'center' });
      throw error;
    });
}

/** UCI has one set of names for all types, and LuCI would overwrite the section that has this one. */
function refuseTakenNames(grid: LuCI.Section): void {
  const add = grid.handleAdd.bind(grid);
  grid.handleAdd = (event, name) =>
    uci.get(CONFIG, name)
      ? showRefusal(_('The name "%s" is taken. Choose another.').format(name))
      : add(event, name);
}

/** The order of filters is their meaning. */
function keepInOrder(grid: LuCI.Section): void {
  grid.sortable = true;
  // LuCI would sort the rules at a click on a heading.
  grid.handleSort = () => undefined;
  // It also forgets a new order that is saved together with a deletion, so the order is saved by itself.
  for (const handler of ['handleDrop', 'handleTouchEnd'] as const) {
    const move = grid[handler].bind(grid);
    grid[handler] = (event) => {
      move(event);
      void uci.save();
    };
  }
}
