import { optionLabel } from './labels.ts';

const TYPES = ['uplink', 'general', 'interface'] as const;

/** Puts the fields' titles where the daemon names options. Only a name that is no ordinary word is taken for one. */
export function inFormWords(text: string): string {
  return text.replace(/('?)\b([a-z\d]+(?:_[a-z\d]+)+)\b\1/g, (whole, _quote, name: string) => {
    const title = TYPES.map((type) => optionLabel(type, name)).find((label) => label !== name);
    return title ? `"${title}"` : whole;
  });
}
