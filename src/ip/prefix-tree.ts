import { commonLength, prefixBit, prefixLength, type Prefix } from './prefix.ts';

/** Node 0 is the root, the zero-length prefix. It is nobody's child, so 0 also means "no child". */
const NONE = 0;
const FIRST_CAPACITY = 4;

/**
 * A map from the prefixes of one family that can also list those above and below a prefix.
 * It is a path-compressed binary trie held in parallel arrays, which take under half the memory of objects.
 * Do not change it while iterating.
 */
export class PrefixTree<Value extends NonNullable<unknown>> {
  private count = 0;
  private children = new Int32Array(2 * FIRST_CAPACITY);
  private lengths = new Uint8Array(FIRST_CAPACITY);
  /** A node stands for the first `lengths[node]` bits of this; forks borrow a descendant's prefix. */
  private prefixes: (Prefix | undefined)[] = [undefined];
  /** Undefined in a node that is only a fork. */
  private values: (Value | undefined)[] = [undefined];
  /** Unused nodes, chained through their first child. */
  private unused = NONE;

  get size(): number {
    return this.count;
  }

  get(prefix: Prefix): Value | undefined {
    const node = this.descend(prefix);
    return this.prefixes[node] === prefix ? this.values[node] : undefined;
  }

  set(prefix: Prefix, value: Value): void {
    const node = this.insert(prefix);
    if (this.values[node] === undefined) this.count++;
    this.prefixes[node] = prefix;
    this.values[node] = value;
  }

  delete(prefix: Prefix): void {
    let grandparent = 0;
    let parent = 0;
    let node = 0;
    while (this.length(node) < prefixLength(prefix)) {
      grandparent = parent;
      parent = node;
      node = this.towards(node, prefix);
      if (node === NONE) return;
    }
    if (this.prefixes[node] !== prefix || this.values[node] === undefined) return;
    this.values[node] = undefined;
    this.prune(parent, node);
    this.prune(grandparent, parent);
    if (--this.count === 0) this.release();
  }

  /** The values of the prefixes that strictly contain this one, shortest first. */
  above(prefix: Prefix): Value[] {
    const found: Value[] = [];
    let node = 0;
    while (this.length(node) < prefixLength(prefix)) {
      const value = this.values[node];
      if (value !== undefined) {
        if (this.shared(node, prefix) < this.length(node)) break;
        found.push(value);
      }
      node = this.towards(node, prefix);
      if (node === NONE) break;
    }
    return found;
  }

  /** This prefix and those within it, in address order, each before those that it contains. */
  *within(prefix: Prefix): Generator<[Prefix, Value]> {
    const top = this.descend(prefix);
    if (this.shared(top, prefix) < prefixLength(prefix)) return;
    const stack = [top];
    for (let node = stack.pop(); node !== undefined; node = stack.pop()) {
      const value = this.values[node];
      if (value !== undefined) yield [this.prefixes[node] as Prefix, value];
      if (this.child(node, 1) !== NONE) stack.push(this.child(node, 1));
      if (this.child(node, 0) !== NONE) stack.push(this.child(node, 0));
    }
  }

  private length(node: number): number {
    return this.lengths[node] as number;
  }

  private child(node: number, bit: number): number {
    return this.children[2 * node + bit] as number;
  }

  private towards(node: number, prefix: Prefix): number {
    return this.child(node, prefixBit(prefix, this.length(node)));
  }

  private attach(parent: number, child: number): void {
    this.children[2 * parent + prefixBit(this.prefixes[child] as Prefix, this.length(parent))] = child;
  }

  /** How many leading bits the node has in common with the prefix. */
  private shared(node: number, prefix: Prefix): number {
    if (node === 0) return 0;
    return Math.min(this.length(node), commonLength(this.prefixes[node] as Prefix, prefix));
  }

  /** Follows the prefix's bits, without checking those skipped, to a node as long as it or a dead end. */
  private descend(prefix: Prefix): number {
    let node = 0;
    while (this.length(node) < prefixLength(prefix)) {
      const next = this.towards(node, prefix);
      if (next === NONE) break;
      node = next;
    }
    return node;
  }

  private insert(prefix: Prefix): number {
    const shared = this.shared(this.descend(prefix), prefix);
    let node = 0;
    while (this.length(node) < shared) {
      const next = this.towards(node, prefix);
      node = this.length(next) > shared ? this.fork(node, next, shared) : next;
    }
    if (shared === prefixLength(prefix)) return node;
    const leaf = this.allocate(prefix, prefixLength(prefix));
    this.attach(node, leaf);
    return leaf;
  }

  private fork(parent: number, child: number, length: number): number {
    const node = this.allocate(this.prefixes[child] as Prefix, length);
    this.attach(parent, node);
    this.attach(node, child);
    return node;
  }

  /** Takes out a node that has neither a value nor two children. */
  private prune(parent: number, node: number): void {
    if (node === 0 || this.values[node] !== undefined) return;
    if (this.child(node, 0) !== NONE && this.child(node, 1) !== NONE) return;
    const side = this.child(parent, 0) === node ? 0 : 1;
    this.children[2 * parent + side] = this.child(node, 0) || this.child(node, 1);
    this.prefixes[node] = undefined;
    this.children[2 * node] = this.unused;
    this.unused = node;
  }

  private allocate(prefix: Prefix, length: number): number {
    const node = this.unused === NONE ? this.prefixes.length : this.unused;
    if (node === this.lengths.length) this.grow();
    if (this.unused !== NONE) this.unused = this.child(node, 0);
    this.children[2 * node] = this.children[2 * node + 1] = NONE;
    this.lengths[node] = length;
    this.prefixes[node] = prefix;
    this.values[node] = undefined;
    return node;
  }

  private grow(): void {
    const { children, lengths } = this;
    this.children = new Int32Array(2 * children.length);
    this.children.set(children);
    this.lengths = new Uint8Array(2 * lengths.length);
    this.lengths.set(lengths);
  }

  /** Gives back the memory of a tree that was large and is now empty. */
  private release(): void {
    if (this.lengths.length === FIRST_CAPACITY) return;
    this.children = new Int32Array(2 * FIRST_CAPACITY);
    this.lengths = new Uint8Array(FIRST_CAPACITY);
    this.prefixes = [undefined];
    this.values = [undefined];
    this.unused = NONE;
  }
}
