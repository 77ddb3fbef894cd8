import { Sysctls } from '../linux/sysctls.ts';
import type { Logger } from './logger.ts';
import type { Problem } from './reports.ts';

/** Forwarding, redirects and rp_filter: set where that is allowed, and named where they stay wrong. */
export class KernelSettings {
  private readonly sysctls = new Sysctls();
  private wanted = { interfaces: [] as string[], write: false };
  private logged = new Set<string>();

  constructor(private readonly log: Logger) {}

  apply(interfaces: string[], write: boolean): void {
    this.wanted = { interfaces, write };
    const messages = this.sysctls.apply(this.wanted).map(({ message }) => message);
    for (const message of messages) if (!this.logged.has(message)) this.log.warn(message);
    this.logged = new Set(messages);
  }

  /** Read afresh, since the user mends these behind our back. */
  problems(): Problem[] {
    return this.sysctls.apply({ ...this.wanted, write: false }).map(({ setting, message }) => ({
      severity: 'error',
      code: 'sysctl',
      subject: setting,
      message,
      advice:
        "Set it with sysctl, or in a container with the engine's --sysctl; or reload, to let sadrd try again.",
    }));
  }

  restore(): void {
    this.sysctls.restore();
  }
}
