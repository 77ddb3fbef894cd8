// LuCI's `form`: its rules for reading, validating and writing fields, and the same places where a string is HTML.
// It has no tabs, drop-downs or dragging: every field is on view, and a list is typed with spaces.
import { button, call, E, uci, ui } from './core.ts';

type Stored = string | string[] | undefined;
type Kind<T, Args extends unknown[]> = new (...args: Args) => T;

class Value {
  default?: string;
  placeholder?: string | Node;
  password = false;
  editable = false;
  textvalue?: (id: string) => string | Node;
  private readonly loaded: Record<string, Stored> = {};
  protected readonly choices: [string, string][] = [];
  protected readonly inputs: Record<string, HTMLInputElement> = {};

  constructor(
    readonly map: FormMap,
    readonly option: string,
    readonly title: string,
    readonly description = '',
  ) {}

  value(key: string, label = key) {
    this.choices.push([key, label]);
  }

  load(id: string) {
    return uci.get(this.map.config, id, this.option) as Stored;
  }

  write(id: string, value: string | string[]) {
    uci.set(this.map.config, id, this.option, value);
  }

  remove(id: string) {
    uci.unset(this.map.config, id, this.option);
  }

  validate: (id: string, text: string) => true | string = () => true;

  formvalue(id: string): Stored {
    return this.inputs[id].value;
  }

  getUIElement(id: string) {
    const input = this.inputs[id];
    return (
      input && {
        node: input.parentElement,
        setValue: (text: string) => (input.value = text),
        triggerValidation: () => this.check(id),
      }
    );
  }

  protected widget(id: string): HTMLElement {
    const value = [this.load(id) ?? this.default ?? []].flat().join(' ');
    const type = this.password ? 'password' : 'text';
    if (this.choices.length === 0) return E('input', { type, value, placeholder: this.placeholder });
    const offers = this.choices.map(([key]) => key).join(' ');
    return E('input', {
      type,
      value,
      placeholder: E('li', {}, this.placeholder).textContent,
      'data-choices': offers,
      title: this.choices.map(([, label]) => label).join(', '),
    });
  }

  render(id: string) {
    const input = (this.inputs[id] = this.widget(id) as HTMLInputElement);
    this.loaded[id] = this.load(id);
    input.disabled = this.map.readonly;
    input.addEventListener('input', () => this.map.faults());
    const row = E('div', {}, [E('span', {}, this.title), input]);
    return E('div', { class: 'cbi-value', 'data-name': this.option }, [row, E('div', {}, this.description)]);
  }

  protected verdict(id: string) {
    return this.validate(id, this.inputs[id].value);
  }

  check(id: string) {
    const verdict = this.verdict(id);
    return verdict === true ? [] : [verdict];
  }

  parse(id: string): void | Promise<void> {
    const value = this.formvalue(id);
    if (!value?.length) this.remove(id);
    else if (String(value) !== String(this.loaded[id])) this.write(id, value);
  }
}

/** An item that is marked as invalid is left out of the list, and does not stop it from being saved. */
class DynamicList extends Value {
  private readonly invalid = new Set<string>();

  override formvalue(id: string) {
    const items = this.inputs[id].value.split(' ').filter(Boolean);
    return this.invalid.has(id) ? items.slice(0, -1) : items;
  }

  protected override verdict(id: string) {
    this.invalid.delete(id);
    if (this.validate(id, this.inputs[id].value.split(' ').at(-1) ?? '') !== true) this.invalid.add(id);
    return true as const;
  }
}

class ListValue extends Value {
  protected override widget(id: string) {
    const option = ([value, label]: string[]) =>
      E('option', { value, selected: value === this.load(id) || null }, [label]);
    return E('select', {}, this.choices.map(option));
  }
}

class Flag extends Value {
  enabled = '1';
  disabled = '0';
  override default = '0';

  protected override widget(id: string) {
    return E('input', {
      type: 'checkbox',
      checked: (this.load(id) ?? this.default) === this.enabled || null,
    });
  }

  override formvalue(id: string) {
    return this.inputs[id].checked ? this.enabled : this.disabled;
  }

  protected override verdict(id: string) {
    return this.validate(id, this.formvalue(id));
  }

  /** A flag that equals its default is deleted. */
  override parse(id: string) {
    if (this.formvalue(id) === this.default) this.remove(id);
    else uci.set(this.map.config, id, this.option, this.formvalue(id));
  }
}

class Button extends Value {
  inputtitle = '';
  onclick?: (event: Event, id: string) => void;

  protected override widget(id: string) {
    return button(this.inputtitle, (event) => this.onclick?.(event, id));
  }
}

class TypedSection {
  readonly children: Value[] = [];
  readonly tabs: string[] = [];

  constructor(
    readonly map: FormMap,
    readonly type: string,
    readonly title = '',
    readonly description = '',
  ) {}

  tab(name: string) {
    this.tabs.push(name);
  }

  option(
    kind: Kind<Value, [FormMap, string, string, string]>,
    name: string,
    title: string,
    description: string,
  ) {
    return this.children[this.children.push(new kind(this.map, name, title, description)) - 1];
  }

  taboption(tab: string, ...rest: Parameters<TypedSection['option']>) {
    if (!this.tabs.includes(tab)) throw new ReferenceError('Associated tab not declared');
    return this.option(...rest);
  }

  ids() {
    return uci.sections(this.map.config, this.type).map((section) => section['.name']);
  }

  fields() {
    return this.ids().flatMap((id) => this.children.map((field) => ({ field, id })));
  }

  protected body() {
    return this.fields().map(({ field, id }) => field.render(id));
  }

  render() {
    const heading = [E('h3', {}, this.title), E('div', {}, this.description)];
    return E('div', { id: `cbi-${this.map.config}-${this.type}` }, [...heading, ...this.body()]);
  }
}

class GridSection extends TypedSection {
  anonymous = false;
  addbtntitle = 'Add';
  modaltitle = '';
  addModalOptions?: (dialog: TypedSection, id: string) => void;

  override fields() {
    return super.fields().filter(({ field }) => field.editable);
  }

  protected override body() {
    const name = E('input', {
      class: 'cbi-section-create-name',
      hidden: this.anonymous || null,
    }) as HTMLInputElement;
    const add = button(
      this.addbtntitle,
      (event) => this.handleAdd(event, name.value || undefined),
      this.map.readonly,
    );
    return [
      E(
        'table',
        {},
        this.ids().map((id) => this.row(id)),
      ),
      name,
      add,
    ];
  }

  private row(id: string) {
    const cells = this.children.map((field) =>
      E('td', {}, field.editable ? field.render(id) : field.textvalue?.(id)),
    );
    const remove = () => {
      uci.remove(this.map.config, id);
      return this.map.save();
    };
    const actions = [button('Edit', () => this.edit(id)), button('Delete', remove, this.map.readonly)];
    const name = E('td', {}, [this.anonymous ? '' : id]);
    return E('tr', { class: 'cbi-section-table-row' }, [name, ...cells, E('td', {}, actions)]);
  }

  handleDrop = () => undefined;
  handleTouchEnd = () => undefined;

  handleAdd(_event: Event, name?: string) {
    return this.edit(uci.add(this.map.config, this.type, name));
  }

  private async edit(id: string) {
    const map = new FormMap(this.map.config);
    const dialog = Object.assign(map.section(TypedSection, this.type), { ids: () => [id] });
    this.addModalOptions?.(dialog, id);
    const save = () =>
      map
        .save()
        .then(() => this.map.render())
        .then(ui.hideModal, () => undefined);
    ui.showModal(this.modaltitle, [
      await map.render(),
      button('Dismiss', ui.hideModal),
      button('Save', save, map.readonly),
    ]);
  }
}

class FormMap {
  readonly = false;
  private readonly sections: TypedSection[] = [];
  private readonly root = E('div', { class: 'cbi-map' });

  constructor(readonly config: string) {}

  section(
    kind: Kind<TypedSection, [FormMap, string, string?, string?]>,
    type: string,
    title?: string,
    help?: string,
  ) {
    return this.sections[this.sections.push(new kind(this, type, title, help)) - 1];
  }

  private fields() {
    return this.sections
      .flatMap((section) => section.fields())
      .filter(({ field, id }) => field.getUIElement(id));
  }

  faults() {
    return this.fields().flatMap(({ field, id }) => field.check(id));
  }

  async render() {
    const { access } = await call('session', 'access', {
      scope: 'uci',
      object: this.config,
      function: 'write',
    });
    this.readonly = !access;
    this.root.replaceChildren(...this.sections.map((section) => section.render()));
    this.faults();
    return this.root;
  }

  async parse() {
    const [fault] = this.faults();
    if (fault) throw new TypeError(fault);
    for (const { field, id } of this.fields()) await field.parse(id);
  }

  async save(check?: () => unknown) {
    await this.parse();
    await check?.();
    await uci.save();
    await this.render();
  }
}

export const form = {
  Map: FormMap,
  TypedSection,
  GridSection,
  Value,
  DummyValue: Value,
  DynamicList,
  ListValue,
  Flag,
  Button,
};
