import style from '../style.css';
import { h, type Child } from './dom.ts';
import { icon, type Tone } from './icons.ts';

/** A state in a word or two. */
export interface Verdict {
  readonly tone: Tone;
  readonly word: string;
}

export const NO_BUTTONS = { handleSave: null, handleSaveApply: null, handleReset: null };

export function styled(...content: Child[]): HTMLElement {
  return h('div', { class: 'sadrd' }, h('style', {}, style), content);
}

export function page(title: string, description: string, ...content: Child[]): HTMLElement {
  return styled(h('h2', {}, title), h('div', { class: 'cbi-map-descr' }, description), content);
}

export function section(title: string, ...content: Child[]): HTMLElement {
  return h('section', { class: 'cbi-section', 'aria-label': title }, h('h3', {}, title), content);
}

export function badge({ tone, word }: Verdict): HTMLElement {
  return h('span', { class: `sadrd-badge sadrd-${tone}` }, icon(tone), word);
}

export function notice(tone: Tone, headline: string, ...content: Child[]): HTMLElement {
  return h(
    'div',
    { class: `sadrd-notice sadrd-${tone}` },
    icon(tone),
    h('div', {}, h('p', { class: 'sadrd-headline' }, headline), content),
  );
}

export function address(text: string): HTMLElement {
  return h('span', { class: 'sadrd-address' }, text);
}

/** A second, quieter line. */
export function detail(text: string | false | undefined): Child {
  return !!text && h('div', { class: 'sadrd-detail' }, text);
}

export function lines(texts: readonly string[]): Child {
  return texts.length > 0 && h('pre', { class: 'sadrd-lines' }, texts.join('\n'));
}

export function link(path: string, text: string): HTMLElement {
  return h('a', { href: L.url(path) }, text);
}

export function button(text: string, style: string, onClick: () => void): HTMLButtonElement {
  const element = h('button', { type: 'button', class: `btn cbi-button cbi-button-${style}` }, text);
  element.addEventListener('click', onClick);
  return element;
}

export function checkbox(input: HTMLInputElement, text: string): HTMLElement {
  return h('label', { class: 'sadrd-check' }, input, text);
}

export type Column<Row> = readonly [title: string, cell: (row: Row) => Child];

/** The themes fold a table with these classes at a phone's width, and label its cells from `data-title`. */
export function table<Row>(
  columns: readonly Column<Row>[],
  rows: readonly Row[],
  whenEmpty: string,
): HTMLElement {
  const titles = columns.map(([title]) => h('th', { class: 'th', scope: 'col' }, title));
  const cells = (row: Row): Child =>
    columns.map(([title, cell]) => h('td', { class: 'td', 'data-title': title }, cell(row)));
  const empty = h('td', { class: 'td', colspan: columns.length }, h('em', {}, whenEmpty));
  const element = h(
    'table',
    { class: 'table' },
    h('tr', { class: 'tr table-titles' }, titles),
    rows.map((row, index) => h('tr', { class: `tr cbi-rowstyle-${(index % 2) + 1}` }, cells(row))),
    rows.length === 0 && h('tr', { class: 'tr placeholder' }, empty),
  );
  return h('div', { class: 'sadrd-table' }, element);
}
