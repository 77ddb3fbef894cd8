import type { RawSection } from '../raw.ts';
import { LIST_SEPARATOR } from '../schema/scalar.ts';

/** More stay one value, which is refused. */
const MOST_NAMES = 64;

/** A section with `ifname 'wan wanb'` stands for one section for each name. */
export function splitByName(section: RawSection): RawSection[] {
  const option = section.type === 'filter' ? 'if' : 'ifname';
  const names = (section.options.get(option) ?? []).flatMap(({ text, at }) =>
    text.split(LIST_SEPARATOR).flatMap((name) => (name === '' ? [] : { text: name, at })),
  );
  // A prefix belongs to one ISP.
  if (names.length < 2 || names.length > MOST_NAMES || section.options.has('prefix')) return [section];
  return names.map((name) => ({ ...section, options: new Map(section.options).set(option, [name]) }));
}
