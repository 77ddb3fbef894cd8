/** The types in a stored value. A type that ends in `?` may be absent, and a list holds the shape of its items. */
export type Shape = string | readonly [Shape] | { readonly [field: string]: Shape };

export function fits(value: unknown, shape: Shape): boolean {
  if (typeof shape === 'string')
    return value === undefined ? shape.endsWith('?') : shape.startsWith(typeof value);
  if (Array.isArray(shape)) return Array.isArray(value) && value.every((item) => fits(item, shape[0]));
  if (typeof value !== 'object' || value === null) return false;
  return Object.entries(shape).every(([field, inner]) =>
    fits((value as Record<string, unknown>)[field], inner),
  );
}
