/** A flag as it was typed. */
export interface GivenFlag {
  readonly name: string;
  readonly rawName: string;
  readonly value: string | undefined;
  /** The value was in the flag's own word, as in `--config=FILE` or `-cFILE`. */
  readonly inline: boolean;
}

export interface Grammar {
  longName(letter: string): string | undefined;
  takesValue(name: string): boolean;
}

/** Tells flags from operands as getopt_long does, but judges none of them. */
export function splitWords(
  argv: readonly string[],
  grammar: Grammar,
): { flags: GivenFlag[]; operands: string[] } {
  const words = [...argv];
  const flags: GivenFlag[] = [];
  const operands: string[] = [];
  const add = (name: string, rawName: string, inlineValue: string | undefined): void => {
    const value = inlineValue ?? (grammar.takesValue(name) ? words.shift() : undefined);
    flags.push({ name, rawName, value, inline: inlineValue !== undefined });
  };
  const addLetters = ([letter = '', ...rest]: readonly string[]): void => {
    const name = grammar.longName(letter) ?? letter;
    if (rest.length > 0 && grammar.takesValue(name)) return add(name, `-${letter}`, rest.join(''));
    add(name, `-${letter}`, undefined);
    if (rest.length > 0) addLetters(rest);
  };
  for (let word; (word = words.shift()) !== undefined;) {
    const [, name, value] = /^--(.[^=]*)(?:=(.*))?$/s.exec(word) ?? [];
    if (word === '--') operands.push(...words.splice(0));
    else if (name !== undefined) add(name, `--${name}`, value);
    else if (/^-./s.test(word)) addLetters([...word.slice(1)]);
    else operands.push(word);
  }
  return { flags, operands };
}
