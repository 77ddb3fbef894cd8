import type { KernelAddress, KernelLink, KernelOperation } from '../fib/kernel-state.ts';
import { addressFamily, type Address } from '../ip/address.ts';
import { secondsBetween, type Lifetimes, type PollClock } from './inputs/clock.ts';
import type { DeviceAddress, System } from './inputs/system.ts';

// RFC 9096 §3.4, so that addresses fade by themselves if sadrd dies and stays dead.
const PREFERRED = 2_700_000;
const VALID = 5_400_000;
const RENEWAL = 600_000;
/** Lifetimes are whole seconds, and are reported a little late. */
const TOLERANCE = 5000;
/** For the kernel's echo of a write to arrive, and between attempts at a refused one. */
const SETTLE = 1000;
/** More rounds of writes than this in one SETTLE are a fight with another program, and must not spin. */
const BURST = 10;
/** The kernel drops an address that fails duplicate detection, and says no more about it than that. */
const DAD_ATTEMPTS = 3;

export type AddressOperation = Extract<KernelOperation, { address: KernelAddress }>;

/** An address that sadrd puts on a device. */
export interface OwnAddress extends Lifetimes {
  readonly link: KernelLink;
  readonly address: Address;
  readonly length: number;
}

export interface AddressRecord {
  readonly device: string;
  readonly address: Address;
}

/** Another program's address that sadrd deprecated: the preferred lifetime to give back, and the valid one written. */
export interface Hold extends AddressRecord, Lifetimes {
  /** It came from one of netifd's assignments. */
  readonly assigned: boolean;
}

/** The lifetimes of our own addresses at a moment. They move on in steps, each of which is a renewal. */
export function leaseAt(time: number): Lifetimes {
  const start = time - (time % RENEWAL);
  return { preferredUntil: start + PREFERRED, validUntil: start + VALID };
}

function idOf({ device, address }: AddressRecord): string {
  return `${device} ${address}`;
}

function written(
  base: Omit<KernelAddress, 'preferred' | 'valid'>,
  lifetimes: Lifetimes,
  now: number,
): KernelAddress {
  const { ifindex, address, length, tentative, noPrefixRoute } = base;
  const valid = Math.max(1, Math.floor((lifetimes.validUntil - now) / 1000));
  const preferred = Math.min(valid, secondsBetween(now, lifetimes.preferredUntil));
  return { ifindex, address, length, tentative, noPrefixRoute, preferred, valid };
}

/** Adds and renews our own addresses, and deprecates and restores other programs' (RFC 8475). */
export class Addresses {
  private readonly owned = new Map<string, AddressRecord>();
  private readonly holds = new Map<string, Hold>();
  /** Operations under way, each with what the address was before it. */
  private readonly unanswered = new Map<AddressOperation, DeviceAddress | undefined>();
  /** How often each address was added and has not been seen to become usable. */
  private readonly unproven = new Map<string, number>();
  private readonly duplicateUntil = new Map<string, number>();
  private recentWrites: number[] = [];
  private settledAt = 0;
  private retryAt = 0;

  constructor(
    private readonly system: System,
    owned: readonly AddressRecord[],
    holds: readonly Hold[],
  ) {
    for (const record of owned) this.owned.set(idOf(record), record);
    for (const hold of holds) this.holds.set(idOf(hold), hold);
  }

  isOwn(held: DeviceAddress): boolean {
    return this.owned.has(idOf(this.recordOf(held)));
  }

  /** Another program's address, with the lifetimes that it would have without sadrd. */
  asOthersSetIt(held: DeviceAddress): DeviceAddress | undefined {
    if (this.isOwn(held)) return undefined;
    const hold = held.preferredUntil === 0 ? this.holds.get(idOf(this.recordOf(held))) : undefined;
    return hold ? { ...held, preferredUntil: hold.preferredUntil } : held;
  }

  /** Of an address that is to be deprecated: whether that is our doing. */
  deprecates(held: DeviceAddress, now: number): boolean {
    if (held.preferredUntil === 0) return this.holds.has(idOf(this.recordOf(held)));
    return this.retryAt <= now;
  }

  /** Another node on the link has it. That is asked again after a while. */
  isDuplicate(record: AddressRecord, clock: PollClock): boolean {
    const id = idOf(record);
    if (clock.reached(this.duplicateUntil.get(id) ?? 0)) this.duplicateUntil.delete(id);
    return this.duplicateUntil.has(id);
  }

  /** Save `memory()` before applying the operations, so that a crash cannot orphan an address. */
  reconcile(
    wanted: readonly OwnAddress[],
    deprecated: readonly DeviceAddress[],
    clock: PollClock,
  ): AddressOperation[] {
    if (!clock.reached(this.retryAt)) return [];
    const operations = wanted.flatMap((own) => this.provide(own, clock));
    const needed = new Set(wanted.map(({ link, address }) => idOf({ device: link.name, address })));
    for (const held of this.system.addresses()) {
      const id = idOf(this.recordOf(held));
      if (needed.has(id) || addressFamily(held.address) === 4) continue;
      if (this.owned.has(id)) operations.push({ type: 'delete-address', address: held });
      else if (deprecated.includes(held)) operations.push(...this.deprecate(held, clock.now));
      else operations.push(...this.restore(held, clock.now));
    }
    for (const operation of operations) {
      this.unanswered.set(operation, this.system.find(operation.address));
      this.system.setAddress(operation.address, operation.type === 'set-address', clock.now);
    }
    if (operations.length > 0) this.pace(clock.now);
    if (this.unanswered.size === 0 && clock.reached(this.settledAt)) this.forgetAllBut(needed);
    return operations;
  }

  /** What a clean stop must do. */
  release(clock: PollClock): AddressOperation[] {
    this.retryAt = 0;
    return this.reconcile([], [], clock);
  }

  answered(operation: AddressOperation, refused: boolean, now: number): void {
    const before = this.unanswered.get(operation);
    this.unanswered.delete(operation);
    this.settledAt = now + SETTLE;
    if (!refused) return;
    this.retryAt = now + SETTLE;
    this.unproven.delete(idOf(this.recordOf(operation.address)));
    const linked = this.system.links.has(operation.address.ifindex);
    if (before && linked) this.system.setAddress(before, true, now);
    else this.system.setAddress(operation.address, false, now);
  }

  memory(): { owned: AddressRecord[]; holds: Hold[] } {
    return { owned: [...this.owned.values()], holds: [...this.holds.values()] };
  }

  private pace(now: number): void {
    this.recentWrites = [...this.recentWrites.filter((time) => time > now - SETTLE), now];
    if (this.recentWrites.length >= BURST) this.retryAt = (this.recentWrites[0] ?? now) + SETTLE;
  }

  private mayAdd(record: AddressRecord, clock: PollClock): boolean {
    const id = idOf(record);
    if (this.isDuplicate(record, clock)) return false;
    const attempts = this.unproven.get(id) ?? 0;
    this.unproven.set(id, attempts + 1);
    if (attempts < DAD_ATTEMPTS) return true;
    this.unproven.delete(id);
    this.duplicateUntil.set(id, clock.now + RENEWAL);
    // The subnet has to be chosen again.
    clock.wakeAt(clock.now);
    return false;
  }

  private recordOf({ ifindex, address }: KernelAddress): AddressRecord {
    return { device: this.system.links.get(ifindex)?.name ?? '', address };
  }

  private provide(own: OwnAddress, clock: PollClock): AddressOperation[] {
    const record = { device: own.link.name, address: own.address };
    this.owned.set(idOf(record), record);
    clock.wakeAt(clock.now - (clock.now % RENEWAL) + RENEWAL);
    const base = { ...own, ifindex: own.link.ifindex, noPrefixRoute: own.length === 128, tentative: true };
    const address = written(base, own, clock.now);
    const held = this.system.find(address);
    if (!held) return this.mayAdd(record, clock) ? [{ type: 'set-address', address }] : [];
    if (!held.tentative) this.unproven.delete(idOf(record));
    const near = (a: number, b: number): boolean => Math.abs(a - b) <= TOLERANCE;
    if (near(held.validUntil, own.validUntil) && near(held.preferredUntil, own.preferredUntil)) return [];
    return [{ type: 'set-address', address: { ...address, tentative: held.tentative } }];
  }

  private deprecate(held: DeviceAddress, now: number): AddressOperation[] {
    if (held.preferredUntil <= now) return [];
    const record = this.recordOf(held);
    const assigned = this.system.assignmentOf(record.device, held.address) !== undefined;
    const { preferredUntil, validUntil } = held;
    this.holds.set(idOf(record), { ...record, preferredUntil, validUntil, assigned });
    return [{ type: 'set-address', address: written(held, { preferredUntil: 0, validUntil }, now) }];
  }

  private restore(held: DeviceAddress, now: number): AddressOperation[] {
    const hold = this.holds.get(idOf(this.recordOf(held)));
    if (!hold || held.preferredUntil > now || hold.preferredUntil < now + 1000) return [];
    // Its owner may have given it up in the meantime.
    if (held.validUntil < hold.validUntil - TOLERANCE) return [];
    const assignment = this.system.assignmentOf(hold.device, hold.address);
    const withdrawn = hold.assigned && this.system.interfacesOn(hold.device).length > 0;
    if (assignment ? assignment.preferredUntil === 0 : withdrawn) return [];
    const lifetimes = { preferredUntil: hold.preferredUntil, validUntil: held.validUntil };
    return [{ type: 'set-address', address: written(held, lifetimes, now) }];
  }

  private forgetAllBut(needed: ReadonlySet<string>): void {
    for (const map of [this.owned, this.unproven])
      for (const id of map.keys()) if (!needed.has(id)) map.delete(id);
    const deprecated = this.system.addresses().filter(({ preferredUntil }) => preferredUntil === 0);
    const kept = new Set(deprecated.map((held) => idOf(this.recordOf(held))));
    for (const id of this.holds.keys()) if (!kept.has(id)) this.holds.delete(id);
  }
}
