// rpcd's `uci` object. The page and the router each apply the same calls to their copy of the file.

export interface UciSection {
  '.name': string;
  '.type': string;
  '.anonymous': boolean;
  [option: string]: string | string[] | boolean;
}

export interface UciArguments {
  config: string;
  section: string;
  type?: string;
  anonymous?: boolean;
  values?: Record<string, string | string[]>;
  options?: string[];
}

export function applyUciCall(sections: UciSection[], method: string, args: UciArguments): UciSection[] {
  const { section: name, type = '', anonymous = false, values, options } = args;
  const others = sections.filter((section) => section['.name'] !== name);
  if (method === 'add') return [...others, { '.name': name, '.type': type, '.anonymous': anonymous }];
  if (method === 'delete' && !options) return others;
  return sections.map((section) => {
    if (section['.name'] !== name) return section;
    const kept = Object.entries({ ...section, ...values }).filter(([option]) => !options?.includes(option));
    return Object.fromEntries(kept) as UciSection;
  });
}
