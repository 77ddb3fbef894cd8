// What sadrd uses of the language that is newer than the engine. The tsconfig.json beside this file knows only
// the engine's built-ins and these, so the type check fails when src/ uses any other.

declare global {
  interface Array<T> {
    at(index: number): T | undefined;
    findLast(test: (value: T, index: number) => unknown): T | undefined;
  }
  interface ReadonlyArray<T> {
    at(index: number): T | undefined;
    findLast(test: (value: T, index: number) => unknown): T | undefined;
  }
  interface ObjectConstructor {
    hasOwn(object: object, key: PropertyKey): boolean;
  }
}

function provide(owner: object, name: string, value: unknown): void {
  if (!(name in owner)) Object.defineProperty(owner, name, { value, writable: true, configurable: true });
}

provide(Array.prototype, 'at', function (this: unknown[], index: number): unknown {
  return this[index < 0 ? this.length + index : index];
});

provide(Array.prototype, 'findLast', function <T>(this: T[], test: (value: T, index: number) => unknown) {
  for (let index = this.length - 1; index >= 0; index--) {
    if (test(this[index] as T, index)) return this[index];
  }
  return undefined;
});

provide(Object, 'hasOwn', (object: object, key: PropertyKey) =>
  Object.prototype.hasOwnProperty.call(object, key),
);

export {};
