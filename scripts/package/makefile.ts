/** What the feed's Makefile says about one package. */
export interface Recipe {
  readonly name: string;
  readonly release: string;
  readonly license: string;
  readonly section: string;
  readonly depends: readonly string[];
  readonly provides: readonly string[];
  readonly conflicts: readonly string[];
  readonly description: string;
  /** These three may be empty. */
  readonly conffiles: string;
  readonly postinst: string;
  readonly postrm: string;
}

/** Reads literal values only: it is no `make`, and refuses a value that would need one. */
export function readRecipe(makefile: string, name: string): Recipe {
  const header = required(block(makefile, `Package/${name}`), `Package/${name}`);
  const part = (suffix: string): string => literal(block(makefile, `Package/${name}/${suffix}`) ?? '');
  return {
    name,
    release: variable(makefile, 'PKG_RELEASE'),
    license: variable(makefile, 'PKG_LICENSE'),
    section: variable(header, 'SECTION'),
    depends: packagesIn(header, 'DEPENDS'),
    provides: packagesIn(header, 'PROVIDES'),
    conflicts: packagesIn(header, 'CONFLICTS'),
    description: required(part('description') || undefined, `${name}'s description`),
    conffiles: part('conffiles'),
    postinst: part('postinst'),
    postrm: part('postrm'),
  };
}

/** A `define`, or the one that `NAME=$(OTHER)` stands for. */
function block(makefile: string, name: string): string | undefined {
  const defined = new RegExp(`^${name}=\\$\\((.*)\\)$`, 'm').exec(makefile)?.[1] ?? name;
  return new RegExp(`^define ${defined}\\n(.*?)^endef$`, 'ms').exec(makefile)?.[1];
}

/** "+name" is a package; "@SYMBOL" is a condition on the build. */
function packagesIn(header: string, name: string): string[] {
  const words = header.includes(`${name}:=`) ? variable(header, name).split(/\s+/) : [];
  return words.filter((word) => !word.startsWith('@')).map((word) => word.replace(/^\+/, ''));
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
