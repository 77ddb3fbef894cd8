// The part of LuCI's client API that the views use. A class such as `form` exists only in a view whose entry
// file starts with 'require form'. E() is left out on purpose: it takes a string as HTML. Use h().

declare module '*.css' {
  const text: string;
  export default text;
}

declare function _(text: string): string;
declare function N_(count: number, singular: string, plural: string): string;

interface String {
  /** Like printf; %h escapes HTML. */
  format(...values: (string | number)[]): string;
}

declare const L: { url(path: string): string };

declare const view: { extend(members: LuCI.View): unknown };

declare const baseclass: {
  /** A section of the front page. */
  extend<Data>(members: { title: string; load(): Promise<Data>; render(data: Data): Node | null }): unknown;
};

declare const poll: { add(refresh: () => Promise<void>): void };

declare const rpc: {
  declare<Reply>(call: {
    object: string;
    method: string;
    params?: string[];
    reject: true;
  }): (...values: unknown[]) => Promise<Reply>;
};

declare const uci: {
  load(config: string): Promise<unknown>;
  unload(config: string): void;
  sections(config: string, type?: string): LuCI.UciSection[];
  get(config: string, section: string): LuCI.UciSection | null;
  get(config: string, section: string, option: string): LuCI.UciValue | null | undefined;
  add(config: string, type: string, name?: string): string;
  set(config: string, section: string, option: string, value: LuCI.UciValue): void;
  unset(config: string, section: string, option: string): void;
  save(): Promise<unknown>;
  changes(): Promise<Record<string, unknown[]>>;
};

declare const ui: {
  /** The title is HTML. */
  showModal(title: string, content: Node[]): void;
  hideModal(): void;
  changes: { init(): Promise<unknown>; apply(withRollback: boolean): void; displayChanges(): void };
};

declare const form: Record<'TypedSection' | 'GridSection', LuCI.SectionClass> &
  Record<'Value' | 'ListValue' | 'DynamicList' | 'Flag' | 'Button' | 'DummyValue', LuCI.OptionClass> & {
    Map: new (config: string) => LuCI.FormMap;
  };

declare namespace LuCI {
  type UciValue = string | string[];

  interface UciSection {
    readonly '.name': string;
    readonly '.type': string;
    readonly '.anonymous': boolean;
    readonly [option: string]: UciValue | boolean | undefined;
  }

  interface View {
    render(): Promise<Node>;
    /** null removes the button. */
    handleSave?: (() => Promise<unknown>) | null;
    handleSaveApply?: null;
    handleReset?: null;
  }

  type SectionClass = { readonly brand: 'section' };
  type OptionClass = { readonly brand: 'option' };

  // Titles and descriptions are HTML throughout.
  interface FormMap {
    tabbed: boolean;
    section(kind: SectionClass, type: string, title: string, description?: string): Section;
    render(): Promise<Node>;
    /** `check` runs once the fields are read and before anything is sent; what it throws is shown as text. */
    save(check: () => unknown, silent?: boolean): Promise<unknown>;
    /** Copies the fields into the browser's copy of the configuration. */
    parse(): Promise<unknown>;
  }

  interface Section {
    readonly map: FormMap;
    anonymous: boolean;
    addremove: boolean;
    sortable: boolean;
    hidetitle: boolean;
    addbtntitle: string;
    modaltitle: string;
    children: Option[];
    tab(name: string, title: string): void;
    option(kind: OptionClass, name: string, title: string, description?: string): Option;
    taboption(tab: string, kind: OptionClass, name: string, title: string, description?: string): Option;
    addModalOptions(dialog: Section, sectionId: string): void;
    handleAdd(event: Event, name: string): unknown;
    handleSort(): void;
    handleDrop(event: Event): void;
    handleTouchEnd(event: Event): void;
  }

  interface Option {
    readonly option: string;
    default: string;
    /** HTML where the field has choices. */
    placeholder: string | Node;
    password: boolean;
    editable: boolean;
    modalonly: boolean;
    enabled: string;
    disabled: string;
    inputtitle: string;
    inputstyle: string;
    value(key: string, label?: string): void;
    load(sectionId: string): UciValue | undefined;
    formvalue(sectionId: string): UciValue | null;
    parse(sectionId: string): Promise<unknown>;
    write(sectionId: string, value: string): void;
    remove(sectionId: string): void;
    textvalue(sectionId: string): Node;
    validate(sectionId: string, value: string): true | string;
    getUIElement(
      sectionId: string,
    ): { node: Element; setValue(value: string): void; triggerValidation(): void } | null;
    onclick(event: Event, sectionId: string): void;
  }
}
