import { h, patch } from './dom.ts';
import { button } from './widgets.ts';

export const PAGE_SIZE = 50;

/** Long enough that typing an address asks the router once. */
const TYPING_PAUSE_MS = 250;

/** A search box, and buttons that page through what it finds. */
export class Pager {
  offset = 0;
  private total = 0;
  private typing: number | undefined;
  private readonly box: HTMLInputElement;
  private readonly range = h('span', { class: 'sadrd-range', role: 'status' });
  private readonly back = [
    this.mover('«', _('First page'), () => 0),
    this.stepper('‹', _('Previous page'), -1),
  ];
  private readonly forth = [
    this.stepper('›', _('Next page'), 1),
    this.mover('»', _('Last page'), () => this.last),
  ];

  constructor(
    hint: string,
    private readonly onChange: () => void,
  ) {
    this.box = h('input', {
      type: 'text',
      class: 'cbi-input-text',
      placeholder: hint,
      maxlength: 100,
      spellcheck: 'false',
      autocapitalize: 'none',
      'aria-label': _('Search'),
    });
    this.box.addEventListener('input', () => {
      clearTimeout(this.typing);
      this.typing = setTimeout(() => this.moveTo(0), TYPING_PAUSE_MS);
    });
  }

  get search(): string {
    return this.box.value.trim();
  }

  toolbar(...extras: Node[]): HTMLElement {
    const pages = h('div', { class: 'sadrd-pages' }, this.range, this.back, this.forth);
    return h('div', { class: 'sadrd-toolbar' }, this.box, extras, pages);
  }

  moveTo(offset: number): void {
    this.offset = Math.max(0, Math.min(offset, this.last));
    this.onChange();
  }

  /** False when the list has shrunk from under this page: the last page is on its way instead. */
  setTotal(total: number): boolean {
    this.total = total;
    if (this.offset > this.last) {
      this.moveTo(this.last);
      return false;
    }
    const end = Math.min(this.offset + PAGE_SIZE, total);
    patch(this.range, total > 0 && _('%d–%d of %d').format(this.offset + 1, end, total));
    for (const mover of this.back) mover.disabled = this.offset === 0;
    for (const mover of this.forth) mover.disabled = end === total;
    return true;
  }

  private get last(): number {
    return Math.max(0, Math.ceil(this.total / PAGE_SIZE) - 1) * PAGE_SIZE;
  }

  private stepper(sign: string, name: string, pages: number): HTMLButtonElement {
    return this.mover(sign, name, () => this.offset + pages * PAGE_SIZE);
  }

  private mover(sign: string, name: string, target: () => number): HTMLButtonElement {
    const mover = button(sign, 'neutral', () => this.moveTo(target()));
    mover.title = name;
    mover.setAttribute('aria-label', name);
    return mover;
  }
}
