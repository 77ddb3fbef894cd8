import { h, svg, type Child } from '../lib/dom.ts';
import { icon } from '../lib/icons.ts';
import { badge, detail } from '../lib/widgets.ts';
import type { HomeTree, Place } from './tree.ts';

/** Here the picture runs down the page like an outline, and elsewhere from left to right. */
export const NARROW = matchMedia('(max-width: 780px)');

// Heights are pixels and widths are percent, so the picture stretches without being measured.
const BOX_HEIGHT = 50;
const ROW_HEIGHT = 62;
const INDENT = 7;
const COLUMNS = { self: [0, 24], neighbour: [32, 61], isp: [69, 100] } as const;

interface Box {
  readonly place: Place;
  readonly left: number;
  readonly right: number;
  readonly top: number;
  readonly beyond: readonly Box[];
}

export function picture({ root, omitted }: HomeTree): Child {
  const narrow = NARROW.matches;
  const boxes = flatten(layOut(root, narrow));
  const height = Math.max(...boxes.map(({ top }) => top)) + BOX_HEIGHT;
  const wires = boxes.flatMap((from) =>
    from.beyond.map((to) => ({ style: wireStyle(to.place), d: narrow ? elbow(from, to) : curve(from, to) })),
  );
  // Where wires overlap, the one that carries traffic is on top.
  wires.sort((a, b) => Number(a.style === 'busy') - Number(b.style === 'busy'));
  const paths = wires.map(({ style, d }) => svg('path', { class: `sadrd-wire sadrd-${style}`, d }));
  return [
    h(
      'div',
      { class: 'sadrd-picture', style: `height:${height}px` },
      svg('svg', { viewBox: `0 0 100 ${height}`, preserveAspectRatio: 'none', 'aria-hidden': 'true' }, paths),
      h('div', { role: 'list' }, boxes.map(drawBox)),
    ),
    detail(omitted > 0 && _('… and %d more').format(omitted)),
    wires.length > 0 && legend(),
  ];
}

function layOut(root: Place, narrow: boolean): Box {
  let rows = 0;
  function visit(place: Place, depth: number): Box {
    const first = rows;
    if (narrow || place.beyond.length === 0) rows++;
    const beyond = place.beyond.map((next) => visit(next, depth + 1));
    const [left, right] = narrow ? [depth * INDENT, 100] : COLUMNS[place.kind];
    return { place, left, right, beyond, top: ROW_HEIGHT * (narrow ? first : (first + rows - 1) / 2) };
  }
  return visit(root, 0);
}

function flatten(box: Box): Box[] {
  return [box, ...box.beyond.flatMap(flatten)];
}

function wireStyle({ verdict, busy, beyond }: Place): 'busy' | 'spare' | 'broken' {
  if (verdict?.tone === 'bad') return 'broken';
  return busy || beyond.some((next) => wireStyle(next) === 'busy') ? 'busy' : 'spare';
}

/** Bends within the first gap, so that a wire to one of our own ISPs passes the neighbours by. */
function curve(from: Box, to: Box): string {
  const [start, end] = [from.top + BOX_HEIGHT / 2, to.top + BOX_HEIGHT / 2];
  const gap = COLUMNS.neighbour[0] - COLUMNS.self[1];
  const middle = from.right + gap / 2;
  return `M${from.right} ${start}C${middle} ${start} ${middle} ${end} ${from.right + gap} ${end}H${to.left}`;
}

function elbow(from: Box, to: Box): string {
  return `M${from.left + INDENT / 2} ${from.top + BOX_HEIGHT}V${to.top + BOX_HEIGHT / 2}H${to.left}`;
}

function drawBox({ place, left, right, top }: Box): HTMLElement {
  const { kind, title, note, verdict } = place;
  return h(
    'div',
    {
      class: `sadrd-place sadrd-${kind} sadrd-${verdict?.tone ?? 'idle'}`,
      style: `left:${left}%;width:${right - left}%;top:${top}px;height:${BOX_HEIGHT}px`,
      role: 'listitem',
      title: `${title}, ${note}`,
    },
    icon(kind === 'isp' ? 'isp' : 'router'),
    h('div', {}, h('strong', {}, title), h('div', {}, detail(note), verdict && badge(verdict))),
  );
}

function legend(): HTMLElement {
  const meanings = { busy: _('way to an ISP'), spare: _('other link'), broken: _('broken') };
  const entries = Object.entries(meanings).map(([style, meaning]) => {
    const sample = svg('path', { class: `sadrd-wire sadrd-${style}`, d: 'M2 4h24' });
    return h('span', {}, svg('svg', { width: 28, height: 8, 'aria-hidden': 'true' }, sample), meaning);
  });
  return h('div', { class: 'sadrd-legend sadrd-detail' }, entries);
}
