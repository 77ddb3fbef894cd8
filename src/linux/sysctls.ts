import { host } from '#host';
import { listIfThere, readIfThere } from '../host/files.ts';
import { errorCode } from '../log/text.ts';

export interface SysctlProblem {
  /** As `sysctl` spells it. */
  readonly setting: string;
  readonly message: string;
}

export interface SysctlNeeds {
  /** The devices on which Babel is spoken. */
  readonly interfaces: readonly string[];
  /** False only checks. */
  readonly write: boolean;
}

interface Setting {
  readonly family: 'ipv4' | 'ipv6';
  /** A device, or `all`. */
  readonly scope: string;
  readonly name: string;
}

interface Requirement extends Setting {
  readonly value: string;
  /** The value that stops packets, and how. Other values are changed if they can be, but not reported. */
  readonly harm?: readonly [string, string];
}

const ROOT = '/proc/sys/net';

function pathOf({ family, scope, name }: Setting): string {
  return `${ROOT}/${family}/conf/${scope}/${name}`;
}

function requirements(interfaces: readonly string[]): Requirement[] {
  const asymmetric = 'IPv4 packets that come back by another path are dropped';
  return [
    { family: 'ipv6', scope: 'all', name: 'forwarding', value: '1', harm: ['0', 'no IPv6 is forwarded'] },
    { family: 'ipv6', scope: 'all', name: 'accept_redirects', value: '0' },
    ...['all', ...interfaces].flatMap((scope): Requirement[] => [
      { family: 'ipv4', scope, name: 'forwarding', value: '1', harm: ['0', 'no IPv4 is forwarded'] },
      { family: 'ipv4', scope, name: 'rp_filter', value: '0', harm: ['1', asymmetric] },
    ]),
  ];
}

function problemWith({ family, scope, name, value, harm }: Requirement, hindrance: string): SysctlProblem {
  // In sysctl's names, a slash stands for a dot in the device's name.
  const setting = `net.${family}.conf.${scope.replaceAll('.', '/')}.${name}`;
  return {
    setting,
    message: `${setting} is ${harm?.[0]}, so ${harm?.[1]}; set it to ${value} (${hindrance})`,
  };
}

/** The settings that a router needs, and the way back to how they were. */
export class Sysctls {
  /** By path, in the order of change. */
  private readonly changes = new Map<string, { readonly from: string; readonly to: string }>();

  /** May be called again whenever the devices change. Returns what is wrong and stays so. */
  apply({ interfaces, write }: SysctlNeeds): SysctlProblem[] {
    // A device that was recreated or is gone has nothing to be restored.
    for (const path of this.changes.keys()) if (readIfThere(path) === undefined) this.changes.delete(path);
    const problems: SysctlProblem[] = [];
    for (const requirement of requirements(interfaces)) {
      const found = readIfThere(pathOf(requirement));
      if (found === undefined || found === requirement.value) continue;
      const hindrance = write ? this.meet(requirement) : 'skip_kernel_setup is on';
      if (hindrance !== undefined && found === requirement.harm?.[0]) {
        problems.push(problemWith(requirement, hindrance));
      }
    }
    return problems;
  }

  /** Leaves alone what someone else has changed since. */
  restore(): void {
    const ours = [...this.changes].filter(([path, { to }]) => readIfThere(path) === to);
    for (const [path, { from }] of ours.reverse()) tryWrite(path, from);
    this.changes.clear();
  }

  private meet(requirement: Requirement): string | undefined {
    if (requirement.name === 'forwarding' && requirement.scope === 'all') this.prepareForwarding(requirement);
    return this.change(requirement, requirement.value);
  }

  /** Forwarding for `all` is written through to every device, and makes them deaf to router advertisements. */
  private prepareForwarding({ family }: Setting): void {
    for (const scope of listIfThere(`${ROOT}/${family}/conf`)) {
      if (scope === 'all' || scope === 'lo') continue;
      const forwarding: Setting = { family, scope, name: 'forwarding' };
      const acceptRa: Setting = { family, scope, name: 'accept_ra' };
      // The first records a value to be put back after `all` is; the second keeps a default route alive.
      if (readIfThere(pathOf(forwarding)) === '1') this.change(forwarding, '1');
      else if (scope !== 'default' && readIfThere(pathOf(acceptRa)) === '1') this.change(acceptRa, '2');
    }
  }

  /** Gives the hindrance, if there is one. */
  private change(setting: Setting, to: string): string | undefined {
    const path = pathOf(setting);
    const from = readIfThere(path);
    const code = tryWrite(path, to);
    if (code !== undefined)
      return code === 'EROFS' ? '/proc/sys is read-only' : `writing it failed with ${code}`;
    if (from !== undefined && !this.changes.has(path)) this.changes.set(path, { from, to });
    return undefined;
  }
}

function tryWrite(path: string, value: string): string | undefined {
  try {
    host.files.write(path, value, { how: 'existing' });
    return undefined;
  } catch (error) {
    return errorCode(error);
  }
}
