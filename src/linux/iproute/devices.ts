import type { KernelLink } from '../../fib/kernel-state.ts';
import { devicesIn } from '../proc.ts';

/** Names that a line of `ip -batch` reads as one word, with no comment or quotation in it. */
const PLAIN_NAME = /^[\w.+@-]+$/;

/** `ip` speaks of devices by name; the rest of sadrd, by index. */
export class Devices {
  private readonly names = new Map<number, string>();
  private readonly indexes = new Map<string, number>();

  nameOf(ifindex: number): string | undefined {
    return this.names.get(ifindex);
  }

  /** `ip` prints `ifN` for a device that is gone. */
  indexOf(name: string): number | undefined {
    return this.indexes.get(name) ?? (/^if\d+$/.test(name) ? Number(name.slice(2)) : undefined);
  }

  /** The word for a device in a command. `ip` reads `ifN` as an index, slowly, if no device has that name. */
  wordFor(ifindex: number): string {
    const name = this.names.get(ifindex);
    if (name !== undefined && PLAIN_NAME.test(name)) return name;
    let digits = String(ifindex);
    while (this.indexes.has(`if${digits}`)) digits = `0${digits}`;
    return `if${digits}`;
  }

  /** `ip` prints `NAME@PARENT`, and either name may itself hold an `@`. */
  nameIn(label: string, ifindex: number): string {
    if (!label.includes('@')) return label;
    const fits = (name: string): boolean => label === name || label.startsWith(`${name}@`);
    const known = this.names.get(ifindex);
    if (known !== undefined && fits(known)) return known;
    const [longest] = devicesIn('/proc/net/dev')
      .filter(fits)
      .sort((a, b) => b.length - a.length);
    return longest ?? label.slice(0, label.lastIndexOf('@'));
  }

  add({ ifindex, name }: Pick<KernelLink, 'ifindex' | 'name'>): void {
    this.remove(ifindex);
    this.remove(this.indexes.get(name) ?? ifindex);
    this.names.set(ifindex, name);
    this.indexes.set(name, ifindex);
  }

  remove(ifindex: number): void {
    this.indexes.delete(this.names.get(ifindex) ?? '');
    this.names.delete(ifindex);
  }

  replace(links: readonly Pick<KernelLink, 'ifindex' | 'name'>[]): void {
    this.names.clear();
    this.indexes.clear();
    for (const link of links) this.add(link);
  }
}
