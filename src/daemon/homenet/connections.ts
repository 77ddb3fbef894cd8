import type { MarkRouting } from '../../fib/mark-tables.ts';
import { explainConnection } from '../../homenet/flows/explain.ts';
import type { Flows, FlowsPlan } from '../../homenet/flows/flows.ts';
import { flowProblems } from '../../homenet/flows/problems.ts';
import { LOOPBACK_DNS } from '../../homenet/flows/resolvers.ts';
import { readIfThere } from '../../host/files.ts';
import { formatAddress, type Address } from '../../ip/address.ts';
import { Refuser } from '../../linux/dns/refuser.ts';
import { ServerCheck, type Question } from '../../linux/dns/server-check.ts';
import { NftTable } from '../../linux/nftables/table.ts';
import type { Logger } from '../../log/logger.ts';
import type { Problem } from '../../report/problem.ts';
import type { ExplainReport } from '../../report/routes.ts';
import type { KernelSync } from '../kernel/sync.ts';
import { Outlet } from '../outlet.ts';

/** Another router answers this by itself, so no ISP hears of it. */
const IS_SERVING: Question = { name: '\x09localhost', pause: 60_000 };
/** The root has no address, but only a server with a resolver behind it can say so. */
const IS_CUT_OFF: Question = { name: '', pause: 1000 };

/** Carries out the plan for connections: the mark tables, the nftables table, and what DNS needs. */
export class Connections {
  /** `wans` has changed. */
  readonly wansChanged = new Outlet();
  /** Packets come in by these although the default route leads elsewhere, which `rp_filter` must allow. */
  wans: readonly string[] = [];
  private readonly table: NftTable;
  private readonly checks = new Map<Address, ServerCheck>();
  private refuser: Refuser | undefined;
  private routing: string | undefined;

  /** `changed` calls for a poll. */
  constructor(
    private readonly flows: Flows,
    private readonly sync: KernelSync,
    log: Logger,
    private readonly changed: () => void,
  ) {
    const inherited = flows.memory().marks.length > 0 || sync.marks.holdings.rules.length > 0;
    this.table = new NftTable(inherited, sync.kernel.name === 'netlink', log, changed);
  }

  /** Open IPv4 connections stay on their uplink when the default route moves. */
  get areHeld(): boolean {
    return this.table.isInstalled && !this.table.offloads;
  }

  apply({ ruleset, routing, dnsChecks, refusesQueries }: FlowsPlan): void {
    this.setRouting(routing);
    // Without the rules, a first table would take every destination to be in the home.
    this.table.set(ruleset, this.table.isInstalled ? undefined : () => this.sync.settled());
    this.check(this.table.fault ? [] : dnsChecks);
    if (!refusesQueries || this.refuser) return;
    this.refuser = new Refuser();
    this.tellDnsFacts();
  }

  problems(): Problem[] {
    const { fault, offloads } = this.table;
    return flowProblems(this.flows, { fault, offloads, mirror: this.sync.mirror });
  }

  /** Adds what becomes of a new connection, and of open ones, to what the routes alone would do. */
  explain(report: ExplainReport, destination: Address, source: Address | undefined): ExplainReport {
    const state = this.table.isInstalled ? this.flows.state : undefined;
    return state ? explainConnection(state, report, { destination, source, mac: macOf(source) }) : report;
  }

  /** False when a table is left that should have gone. */
  async stop(keep: boolean): Promise<boolean> {
    this.check([]);
    await Promise.all([this.table.stop(keep), this.refuser?.close()]);
    return this.table.fault?.missing !== false;
  }

  private setRouting(routing: MarkRouting): void {
    const text = JSON.stringify(routing, (_, value: unknown) => (value instanceof Map ? [...value] : value));
    if (text === this.routing) return;
    this.sync.setMarkRouting(routing);
    this.routing = text;
    const hops = this.flows.state?.own.flatMap(({ hop }) => hop ?? []) ?? [];
    this.wans = hops.flatMap(({ ifindex }) => this.sync.mirror.link(ifindex)?.name ?? []);
    this.wansChanged.send();
  }

  private check(servers: readonly Address[]): void {
    for (const [server, check] of this.checks) {
      if (servers.includes(server)) continue;
      check.stop();
      this.checks.delete(server);
      this.tellDnsFacts();
    }
    for (const server of servers.filter((one) => !this.checks.has(one))) {
      const question = server === LOOPBACK_DNS ? IS_CUT_OFF : IS_SERVING;
      this.checks.set(server, new ServerCheck(server, question, () => this.tellDnsFacts()));
    }
  }

  private tellDnsFacts(): void {
    // The router's own server may well listen on other addresses only.
    const fails = ([server, { outcome }]: [Address, ServerCheck]): boolean =>
      outcome === 'refuses' || (outcome === 'silent' && server !== LOOPBACK_DNS);
    const failing = new Set([...this.checks].filter(fails).map(([server]) => server));
    this.flows.dns = { failing, refusingPorts: this.refuser?.ports ?? {} };
    this.changed();
  }
}

/** Of an IPv4 host that the kernel has heard from. */
function macOf(address: Address | undefined): string | undefined {
  const rows = (readIfThere('/proc/net/arp') ?? '').split('\n').map((line) => line.split(/\s+/));
  return address && rows.find(([host]) => host === formatAddress(address))?.[3];
}
