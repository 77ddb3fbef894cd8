import { posix } from 'node:path';
import ts from 'typescript';

/** The folders of src/, from the bottom up. Each may import only itself and those before it. */
const LAYERS = [
  ...['ip', 'wire', 'babel', 'fib', 'config', 'policy', 'report', 'homenet'],
  ...['host', 'log', 'linux', 'openwrt', 'daemon', 'cli'],
];

/** The files that each file imports, by their paths in the checkout. */
type Graph = ReadonlyMap<string, readonly string[]>;

/** Whatever package.json's `imports` may stand for, under any condition. */
export type Aliases = Readonly<Record<string, Readonly<Record<string, string>>>>;

/** Imports of types count, and so do lazy ones. */
function graphOf(sources: ReadonlyMap<string, string>, aliases: Aliases): Graph {
  const resolve = (file: string, name: string): string[] =>
    name.startsWith('.')
      ? [posix.join(posix.dirname(file), name)]
      : Object.values(aliases[name] ?? {}).map((path) => posix.normalize(path));
  const importsOf = (file: string, text: string): string[] =>
    ts.preProcessFile(text).importedFiles.flatMap(({ fileName }) => resolve(file, fileName));
  return new Map([...sources].map(([file, text]) => [file, [...new Set(importsOf(file, text))]]));
}

function layerOf(file: string): string | undefined {
  return /^src\/([^/]+)\//.exec(file)?.[1];
}

function* layerFaults(graph: Graph): Iterable<string> {
  for (const [file, imports] of graph) {
    const layer = layerOf(file);
    if (layer === undefined) continue;
    if (!LAYERS.includes(layer)) {
      yield `${file}: give ${layer}/ its place among the layers in scripts/import-graph.ts`;
      continue;
    }
    for (const target of imports) {
      if (LAYERS.indexOf(layerOf(target) ?? '') > LAYERS.indexOf(layer)) {
        yield `${file}: imports ${target}, but ${layer}/ lies below ${layerOf(target)}/`;
      }
    }
  }
}

function* cycles(graph: Graph): Iterable<string> {
  const seen = new Set<string>();
  function* visit(file: string, path: readonly string[]): Iterable<string> {
    if (path.includes(file)) yield `a cycle: ${[...path.slice(path.indexOf(file)), file].join(' -> ')}`;
    if (seen.has(file)) return;
    seen.add(file);
    for (const target of graph.get(file) ?? []) yield* visit(target, [...path, file]);
  }
  for (const file of graph.keys()) yield* visit(file, []);
}

/** A line for each import that goes up through the layers, and for each that closes a cycle. */
export function importFaults(sources: ReadonlyMap<string, string>, aliases: Aliases = {}): string[] {
  const graph = graphOf(sources, aliases);
  return [...layerFaults(graph), ...cycles(graph)];
}
