// Loads the view that the address names, the way LuCI does: its text is a function's body.
import { button, call, E, format, rpc, uci, ui } from './core.ts';
import { form } from './form.ts';

interface View {
  render(): Promise<Node>;
  handleSave?: (() => Promise<unknown>) | null;
}

const POLL_MS = 300;

const poll = {
  add(refresh: () => Promise<void>) {
    setTimeout(() => void refresh().finally(() => poll.add(refresh)), POLL_MS);
  },
};

const CLASSES: Record<string, unknown> = {
  view: { extend: (members: View) => members },
  // A section of the front page, drawn once.
  baseclass: {
    extend: ({
      title,
      load,
      render,
    }: {
      title: string;
      load(): Promise<unknown>;
      render(data: unknown): Node | null;
    }) => ({
      render: async () => E('div', {}, [title, render(await load()) ?? '']),
    }),
  },
  poll,
  rpc,
  uci,
  ui,
  form,
};

Object.assign(String.prototype, { format });
Object.assign(window, {
  L: { url: (path: string) => `/cgi-bin/luci/${path}` },
  _: (text: string) => text,
  N_: (count: number, singular: string, plural: string) => (count === 1 ? singular : plural),
});

/** Scanning stops at the first string that is neither. */
function required(source: string) {
  const strings = [...source.matchAll(/(["'])(.*?)\1/g)].map((match) => match[2]);
  const end = strings.findIndex((text) => !/^(use strict|require \S+)$/.test(text));
  return strings.slice(0, end).flatMap((text) => text.match(/^require (.*)/)?.[1] ?? []);
}

async function saveAndApply(view: View) {
  try {
    await view.handleSave?.();
    ui.changes.apply();
  } catch (error) {
    ui.showModal('Save error', [E('p', {}, [(error as Error).message]), button('Dismiss', ui.hideModal)]);
  }
}

const source = await (await fetch(`/luci-static/resources/view/${document.body.dataset.view}.js`)).text();
const names = required(source);
const view: View = new Function(...names, source)(...names.map((name) => CLASSES[name]));
const content = [await view.render()];
if (view.handleSave) {
  const { access } = await call('session', 'access', { scope: 'uci', object: 'sadrd', function: 'write' });
  content.push(button('Save & Apply', () => saveAndApply(view), !access));
}
document.body.append(E('div', { id: 'view' }, content));
