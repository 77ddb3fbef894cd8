/** What the feed's Makefile says about one package. */
export interface Recipe {
  readonly name: string;
  readonly release: string;
  readonly license: string;
  readonly section: string;
  readonly depends: readonly string[];
  readonly description: string;
  /** Further members of the control archive, named as the SDK names them. */
  readonly controlFiles: ReadonlyMap<string, string>;
}

const CONTROL_FILES = {
  conffiles: 'conffiles',
  postinst: 'postinst-pkg',
  prerm: 'prerm-pkg',
  postrm: 'postrm',
};

/** Reads literal values only: it is no `make`, and refuses a value that would need one. */
export function readRecipe(makefile: string, name: string): Recipe {
  const header = required(block(makefile, `Package/${name}`), `Package/${name}`);
  const controlFiles = new Map<string, string>();
  for (const [part, member] of Object.entries(CONTROL_FILES)) {
    const text = block(makefile, `Package/${name}/${part}`);
    if (text !== undefined) controlFiles.set(member, literal(text));
  }
  return {
    name,
    release: variable(makefile, 'PKG_RELEASE'),
    license: variable(makefile, 'PKG_LICENSE'),
    section: variable(header, 'SECTION'),
    // "+name" is a package; "@SYMBOL" is a condition on the build.
    depends: variable(header, 'DEPENDS')
      .split(/\s+/)
      .filter((word) => !word.startsWith('@'))
      .map((word) => word.replace(/^\+/, '')),
    description: literal(required(block(makefile, `Package/${name}/description`), `${name}'s description`)),
    controlFiles,
  };
}

function block(makefile: string, name: string): string | undefined {
  return new RegExp(`^define ${name}\\n(.*?)^endef$`, 'ms').exec(makefile)?.[1];
}

function variable(text: string, name: string): string {
  return literal(required(new RegExp(`^ *${name}:=(.*)$`, 'm').exec(text)?.[1], name)).trim();
}

function literal(text: string): string {
  const parts = text.split('$$');
  if (parts.some((part) => part.includes('$'))) {
    throw new Error(`the feed's Makefile uses a make variable where a literal is needed: ${text.trim()}`);
  }
  return parts.join('$');
}

function required(value: string | undefined, what: string): string {
  if (value === undefined) throw new Error(`the feed's Makefile lacks ${what}`);
  return value;
}
