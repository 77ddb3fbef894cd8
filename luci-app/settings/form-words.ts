import { lookUp, SCHEMA, type SectionType } from '../../src/config/schema/schema.ts';
import { optionLabel } from './labels.ts';

const TYPES = ['uplink', 'general', 'interface'] as const;

/** Such as `'ifname' in uplink`. */
const OPTION_IN_SECTION = /'(\w+)'(?= in (\w+))/g;
/** Elsewhere, only a name that is no ordinary word is taken for an option's. */
const OPTION = /('?)\b([a-z\d]+(?:_[a-z\d]+)+)\b\1/g;

function quotedTitle(types: readonly SectionType[], name: string): string | undefined {
  const title = types.map((type) => optionLabel(type, name)).find((label) => label !== name);
  return title && `"${title}"`;
}

/** Puts the fields' titles where the daemon names options. */
export function inFormWords(text: string): string {
  return text
    .replace(OPTION_IN_SECTION, (whole, name: string, type: string) => {
      return (lookUp(SCHEMA, type) && quotedTitle([type as SectionType], name)) ?? whole;
    })
    .replace(OPTION, (whole, _quote, name: string) => quotedTitle(TYPES, name) ?? whole);
}
