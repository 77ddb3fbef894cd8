const MOST_KEPT = 256;

/** For a pure conversion of which few values keep coming: a table's sources and gateways, a link's addresses. */
export function memoise<From, To>(convert: (from: From) => To): (from: From) => To {
  const known = new Map<From, To>();
  return (from) => {
    let to = known.get(from);
    if (to !== undefined) return to;
    if (known.size >= MOST_KEPT) known.clear();
    known.set(from, (to = convert(from)));
    return to;
  };
}
