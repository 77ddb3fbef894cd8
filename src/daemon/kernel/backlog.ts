import { TABLE_MAIN, type KernelOperation } from '../../fib/kernel-state.ts';
import { keyDestination } from '../../ip/route-key.ts';

/** The kernel is given this many at a time, so an urgent change waits for no more. */
const BATCH = 1000;

interface Batch {
  readonly operations: KernelOperation[];
  readonly answered: Promise<void>;
  /** A place for the names of what it changes, which is cleared when it grows. */
  names?: Set<string>;
}

interface Waiting extends Batch {
  /** Hands it to the kernel. */
  send(): void;
}

/**
 * Whether an earlier operation must stay ahead of these. Routes affect each other only within a destination, and
 * a rule must lead to a complete table. The main table never is, and no rule waits for it.
 */
function mustPrecede(later: readonly KernelOperation[]): (earlier: KernelOperation) => boolean {
  const routes = later.flatMap((operation) => ('route' in operation ? operation.route : []));
  const rules = later.flatMap((operation) => ('rule' in operation ? operation.rule : []));
  const destinations = new Set(routes.map(({ key }) => keyDestination(key)));
  const tables = new Set([...routes, ...rules].map(({ table }) => table));
  const ruledTables = new Set(rules.map(({ table }) => table).filter((table) => table !== TABLE_MAIN));
  return (earlier) =>
    'route' in earlier
      ? ruledTables.has(earlier.route.table) || destinations.has(keyDestination(earlier.route.key))
      : 'rule' in earlier && tables.has(earlier.rule.table);
}

/** Operations that the kernel has not answered yet. It feeds them to the kernel in order, but for urgent ones. */
export class Backlog {
  private readonly waiting: Waiting[] = [];
  private readonly sent = new Set<Batch>();
  /** Every change asks for it, and a burst of single changes is as many batches. */
  private sentOperations = 0;

  /** `apply` keeps the order of its calls, and never rejects. */
  constructor(private readonly apply: (operations: readonly KernelOperation[]) => Promise<void>) {}

  get size(): number {
    return this.waiting.reduce((sum, batch) => sum + batch.operations.length, this.sentOperations);
  }

  /** In the order in which the kernel gets them. */
  batches(): Batch[] {
    return [...this.sent, ...this.waiting];
  }

  add(operations: readonly KernelOperation[]): void {
    let last = this.waiting.at(-1);
    if (last) last.names = undefined;
    for (const operation of operations) {
      if (!last || last.operations.length === BATCH) this.waiting.push((last = this.batchOf([])));
      last.operations.push(operation);
    }
    this.feed();
  }

  /** These overtake all that they do not depend on. */
  addUrgent(operations: readonly KernelOperation[]): void {
    const precedes = mustPrecede(operations);
    const ahead = this.waiting.map((batch) => batch.operations.some(precedes)).lastIndexOf(true) + 1;
    for (const batch of [...this.waiting.splice(0, ahead), this.batchOf([...operations])]) batch.send();
  }

  private feed(): void {
    const next = this.waiting[0];
    if (next && this.sentOperations + next.operations.length <= BATCH) this.waiting.shift()?.send();
  }

  private batchOf(operations: KernelOperation[]): Waiting {
    let resolve: (applied: Promise<void>) => void;
    const batch = {
      operations,
      answered: new Promise<void>((settle) => (resolve = settle)).then(() => {
        this.sent.delete(batch);
        this.sentOperations -= operations.length;
        this.feed();
      }),
      send: () => {
        this.sent.add(batch);
        this.sentOperations += operations.length;
        resolve(this.apply(operations));
      },
    };
    return batch;
  }
}
