import { readIfThere } from '../../host/files.ts';
import { Sysctls, type SysctlNeeds } from '../../linux/sysctls.ts';
import type { Logger } from '../../log/logger.ts';
import type { Problem } from '../../report/problem.ts';

const CAP_NET_ADMIN = 1 << 12;

/** Without the capability we would attract packets that we cannot route. */
export function requireNetAdmin(): void {
  const effective = /^CapEff:\s*([0-9a-f]+)$/m.exec(readIfThere('/proc/self/status') ?? '')?.[1];
  if (effective === undefined || (parseInt(effective.slice(-4), 16) & CAP_NET_ADMIN) !== 0) return;
  throw new Error(
    'changing routes needs CAP_NET_ADMIN: run as root, or give the container --cap-add NET_ADMIN',
  );
}

/** Forwarding, redirects and rp_filter: set where that is allowed, and named where they stay wrong. */
export class KernelSettings {
  private readonly sysctls = new Sysctls();
  private wanted: SysctlNeeds | undefined;
  /** By setting: what could not be set, and why. */
  private unmet = new Map<string, string>();

  constructor(private readonly log: Logger) {}

  apply(interfaces: string[], write: boolean): void {
    this.wanted = { interfaces, write };
    const unmet = new Map(this.sysctls.apply(this.wanted).map(({ setting, message }) => [setting, message]));
    for (const [setting, message] of unmet) if (this.unmet.get(setting) !== message) this.log.warn(message);
    this.unmet = unmet;
  }

  /** Read afresh, since others change these behind our back. */
  problems(): Problem[] {
    if (!this.wanted) return [];
    return this.sysctls.apply({ ...this.wanted, write: false }).map(({ setting }) => ({
      severity: 'error',
      code: 'sysctl',
      subject: setting,
      message: this.unmet.get(setting) ?? `${setting} has been changed to a value that stops packets`,
      advice:
        "Set it with sysctl, or in a container with the engine's --sysctl; or reload, to let sadrd try again.",
    }));
  }

  restore(): void {
    this.sysctls.restore();
  }
}
