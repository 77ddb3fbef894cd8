import type { Fib } from '../../fib/fib.ts';
import type { Limit } from '../../fib/settings.ts';
import type { Logger } from '../../log/logger.ts';
import type { Problem } from '../../report/problem.ts';
import type { LimitReport } from '../../report/status.ts';

export const LIMITS = {
  sourceTables: {
    option: 'max_source_tables',
    code: 'source-table-limit',
    trouble: 'source tables are in use, so routes from further source prefixes are refused',
  },
  throws: {
    option: 'max_conflict_routes',
    code: 'conflict-route-limit',
    trouble: 'conflict routes are in use, so new routes that could need more are refused',
  },
} as const satisfies Record<Limit, object>;

/** Counts what the Fib's limits refuse, and logs once each time one starts to. */
export class LimitWatch {
  private readonly refused: Record<Limit, number> = { sourceTables: 0, throws: 0 };
  private readonly refusing = new Set<Limit>();

  constructor(
    private readonly fib: () => Fib,
    private readonly log: Logger,
  ) {}

  note(limit: Limit | undefined): void {
    if (limit === undefined) return;
    this.refused[limit]++;
    if (!this.refusing.has(limit)) this.log.warn(this.problem(limit).message);
    this.refusing.add(limit);
  }

  /** Call after routes have gone. */
  review(): void {
    for (const limit of this.refusing) if (!this.fib().isFull(limit)) this.refusing.delete(limit);
  }

  report(limit: Limit): LimitReport {
    return {
      option: LIMITS[limit].option,
      limit: this.fib().settings.limits[limit],
      used: this.fib().used(limit),
      refused: this.refused[limit],
    };
  }

  problems(): Problem[] {
    this.review();
    return [...this.refusing].map((limit) => this.problem(limit));
  }

  private problem(limit: Limit): Problem {
    const { option, code, trouble } = LIMITS[limit];
    return {
      severity: 'warning',
      code,
      subject: option,
      message: `all ${this.fib().settings.limits[limit]} ${trouble}`,
      advice: `Raise ${option}, or deny the unwanted routes with an \`in\` filter.`,
    };
  }
}
