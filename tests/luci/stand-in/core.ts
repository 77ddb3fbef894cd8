// LuCI's globals, `rpc`, `uci` and `ui`, as far as the views use them.
import { applyUciCall, type UciArguments, type UciSection } from './uci-calls.ts';

/** As in LuCI, a lone string is HTML and a string in an array is text. */
export function E(
  tag: string,
  attributes: Record<string, unknown>,
  content?: string | Node | (string | Node)[],
) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name, value as EventListener);
    else if (value !== null && value !== undefined) element.setAttribute(name, String(value));
  }
  if (typeof content === 'string') element.innerHTML = content;
  else element.append(...[content ?? []].flat());
  return element;
}

export function button(text: string, click: (event: Event) => unknown, disabled = false) {
  return E('button', { click, disabled: disabled || null }, [text]);
}

export function format(this: string, ...values: unknown[]) {
  return this.replace(/%[sdh]/g, (field) => {
    const text = String(values.shift());
    return field === '%h' ? text.replace(/[&"'<>]/g, (sign) => `&#${sign.charCodeAt(0)};`) : text;
  });
}

export async function call(object: string, method: string, args: object = {}) {
  const body = JSON.stringify({
    jsonrpc: '2.0',
    id: 1,
    method: 'call',
    params: ['session', object, method, args],
  });
  const { result, error } = await (await fetch('/ubus/', { method: 'POST', body })).json();
  if (error)
    throw new Error(`RPC call to ${object}/${method} failed with error ${error.code}: ${error.message}`);
  if (result[0] !== 0) throw new Error(`RPC call to ${object}/${method} failed with ubus code ${result[0]}`);
  return result[1];
}

export const rpc = {
  declare:
    ({ object, method, params = [] }: { object: string; method: string; params?: string[] }) =>
    (...values: unknown[]) =>
      call(object, method, Object.fromEntries(params.map((name, index) => [name, values[index]]))),
};

const configs: Record<string, UciSection[] | undefined> = {};
let unsent: [string, UciArguments][] = [];

function change(method: string, args: UciArguments) {
  configs[args.config] = applyUciCall(configs[args.config] ?? [], method, args);
  unsent.push([method, args]);
}

export const uci = {
  async load(config: string) {
    configs[config] ??= Object.values((await call('uci', 'get', { config })).values);
  },
  unload(config: string) {
    configs[config] = undefined;
    unsent = unsent.filter(([, args]) => args.config !== config);
  },
  sections: (config: string, type?: string) =>
    (configs[config] ?? []).filter((each) => !type || each['.type'] === type),
  get(config: string, name: string, option?: string) {
    const section = configs[config]?.find((each) => each['.name'] === name) ?? null;
    return option === undefined ? section : section?.[option];
  },
  add(config: string, type: string, name?: string) {
    const section = name ?? `new${Math.random().toString(16).slice(2, 8)}`;
    change('add', { config, section, type, anonymous: name === undefined });
    return section;
  },
  set(config: string, section: string, option: string, value: string | string[]) {
    change('set', { config, section, values: { [option]: value } });
  },
  unset(config: string, section: string, option: string) {
    if (uci.get(config, section, option) !== undefined)
      change('delete', { config, section, options: [option] });
  },
  remove: (config: string, section: string) => change('delete', { config, section }),
  async save() {
    for (const [method, args] of unsent.splice(0)) await call('uci', method, args);
  },
  changes: async () => (await call('uci', 'changes')).changes,
};

export const ui = {
  showModal(title: string, content: Node[]) {
    ui.hideModal();
    document.body.classList.add('modal-overlay-active');
    document.body.append(E('div', { class: 'modal' }, [E('h4', {}, title), ...content]));
  },
  hideModal() {
    document.body.classList.remove('modal-overlay-active');
    document.querySelector('.modal')?.remove();
  },
  changes: {
    init: () => uci.changes(),
    displayChanges: () => ui.showModal('Configuration / Changes', []),
    /** Like LuCI, it loads the page again afterwards. */
    apply: () => void call('uci', 'apply').then(() => location.reload()),
  },
};
