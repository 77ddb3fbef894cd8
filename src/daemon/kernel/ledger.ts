import type { KernelOperation, KernelRule } from '../../fib/kernel-state.ts';
import { ruleName } from '../../fib/reconcile.ts';
import type { Slot } from '../../fib/slot-map.ts';
import type { Kernel, KernelFailure } from '../../linux/kernel.ts';
import { errorMessage } from '../../log/text.ts';
import { Backlog } from './backlog.ts';

/** A delete that fails with one of these had nothing left to do. */
const ALREADY_GONE = ['ESRCH', 'ENOENT', 'ENODEV'];

type Target = Slot | KernelRule;

/** Why an entry is not as we want it in the kernel. */
interface Fault {
  /** Absent when another program removed the entry. */
  readonly failure?: KernelFailure;
  /** Recorded after the reading in progress began, which therefore cannot clear it. */
  recent: boolean;
}

function nameOf(target: Target): string {
  return 'key' in target ? `route ${target.table} ${target.key}` : ruleName(target);
}

function operationName(operation: KernelOperation): string {
  if ('address' in operation) return operation.type;
  return nameOf('route' in operation ? operation.route : operation.rule);
}

function isHarmless({ operation, code = '' }: KernelFailure): boolean {
  if (operation.type === 'add-rule') return code === 'EEXIST';
  return operation.type.startsWith('delete') && ALREADY_GONE.includes(code);
}

/** Hands operations to the kernel, and keeps only the exceptions: what is unanswered, refused or removed. */
export class Ledger {
  operations = 0;
  refusedOperations = 0;
  private readonly backlog = new Backlog((operations) => this.apply(operations));
  private readonly faults = new Map<string, Fault>();
  private sinceReading: (readonly KernelOperation[])[] | undefined;

  /** `onRefused` is told of every refusal, and which of them are the first for their entry. */
  constructor(
    private readonly kernel: Kernel,
    private readonly onRefused: (fresh: readonly KernelFailure[]) => void,
  ) {}

  get pending(): number {
    return this.backlog.size;
  }

  get hasFaults(): boolean {
    return this.faults.size > 0;
  }

  /** An urgent change does not wait for a large table that is on its way. */
  submit(operations: readonly KernelOperation[], urgency?: 'urgent'): void {
    if (operations.length === 0) return;
    this.operations += operations.length;
    this.sinceReading?.push(operations);
    if (urgency) this.backlog.addUrgent(operations);
    else this.backlog.add(operations);
  }

  async settled(): Promise<void> {
    await Promise.all(this.backlog.batches().map((batch) => batch.answered));
  }

  noteRemoved(target: Target): void {
    this.faults.set(nameOf(target), { ...this.faults.get(nameOf(target)), recent: true });
  }

  failureAt(target: Target): KernelFailure | undefined {
    return this.hasFaults ? this.faults.get(nameOf(target))?.failure : undefined;
  }

  wasRefused(operation: KernelOperation): boolean {
    return this.hasFaults && this.faults.get(operationName(operation))?.failure !== undefined;
  }

  failures(): KernelFailure[] {
    return [...this.faults.values()].flatMap((fault) => fault.failure ?? []);
  }

  /** The kernel has yet to answer for it, or it was removed and is about to be put back. */
  isPending(target: Target): boolean {
    if (!this.hasFaults && this.pending === 0) return false;
    return this.faults.has(nameOf(target)) || this.isUnanswered(target);
  }

  /** It was removed, and nothing else has happened to it since. */
  isOnlyRemoved(target: Target): boolean {
    return this.faults.has(nameOf(target)) && !this.failureAt(target) && !this.isUnanswered(target);
  }

  beginReading(): void {
    this.sinceReading = this.backlog.batches().map((batch) => [...batch.operations]);
    for (const fault of this.faults.values()) fault.recent = false;
  }

  /** The operations that were unanswered or submitted meanwhile, which the reading may or may not show. */
  endReading(): KernelOperation[] {
    const operations = this.sinceReading?.flat() ?? [];
    this.sinceReading = undefined;
    return operations;
  }

  /** A reading showed that all is well but for what these operations mend. */
  keepFaultsOf(repairs: readonly KernelOperation[]): void {
    if (!this.hasFaults) return;
    const names = new Set(repairs.map(operationName));
    for (const [name, fault] of this.faults) if (!fault.recent && !names.has(name)) this.faults.delete(name);
  }

  private isUnanswered(target: Target): boolean {
    const name = nameOf(target);
    return this.backlog
      .batches()
      .some((batch) => (batch.names ??= new Set(batch.operations.map(operationName))).has(name));
  }

  private async apply(operations: readonly KernelOperation[]): Promise<void> {
    const failures = await this.kernel
      .apply(operations)
      .catch((error) =>
        operations.map((operation) => ({ operation, code: undefined, message: errorMessage(error) })),
      );
    this.settle(operations, failures);
  }

  private settle(operations: readonly KernelOperation[], answers: readonly KernelFailure[]): void {
    const failures = answers.filter((failure) => !isHarmless(failure));
    const fresh = failures.filter(({ operation }) => !this.wasRefused(operation));
    if (this.hasFaults) {
      // A delete proves nothing: it names our next hop, and misses the old one that a refused change left.
      for (const operation of operations) {
        if (!operation.type.startsWith('delete')) this.faults.delete(operationName(operation));
      }
    }
    for (const failure of failures)
      this.faults.set(operationName(failure.operation), { failure, recent: true });
    this.refusedOperations += failures.length;
    if (failures.length > 0) this.onRefused(fresh);
  }
}
