import { isMarkRule } from '../../fib/mark-tables.ts';
import { findMatches, type Match } from '../../fib/matches.ts';
import { addressFamily, formatAddress, type Address } from '../../ip/address.ts';
import { isMartian } from '../../ip/martians.ts';
import { containsAddress, prefixFamily, prefixOf } from '../../ip/prefix.ts';
import { keyDestination, keySource, type RouteKey } from '../../ip/route-key.ts';
import { selectSource } from '../../ip/source-selection.ts';
import type { Kernel, KernelAnswer } from '../../linux/kernel.ts';
import { installStatus, type SyncState } from './install-status.ts';
import { describeAction, describeRule, ORIGINS, routeFields } from './messages.ts';
import type { ExplainReport, MatchReport } from '../../report/routes.ts';
import { errorMessage } from '../../log/text.ts';

type Sync = SyncState & { readonly kernel: Kernel };

interface Packet {
  readonly destination: Address;
  readonly source: Address | undefined;
}

const MAIN_RULE_PRIORITY = 32766;

type Describe = (key: RouteKey) => Pick<MatchReport, 'routerId' | 'metric'>;

/**
 * Which route takes a packet, which others match it, and whether the kernel says the same. With no source it is
 * one of this router's own, for which IPv6 picks a source and looks again if the first lookup fails.
 */
export async function explain(
  sync: Sync,
  destination: Address,
  source: Address | undefined,
  describe: Describe,
): Promise<ExplainReport> {
  const first = await explainLookup(sync, { destination, source }, describe);
  const looksAgain =
    source === undefined && addressFamily(destination) === 6 && first.winner?.type !== 'unicast';
  const picked = looksAgain && !isOwnAddress(sync, destination) ? ownSource(sync, destination) : undefined;
  const dependsOnSource = first.others.some((match) => match.source !== '::/0');
  if (picked === undefined || !dependsOnSource) return first;

  const second = await explainLookup(sync, { destination, source: picked }, describe);
  const outcome =
    second.winner?.type === 'unicast' ? 'that has a route' : 'that has no route, so they fail at once';
  const note =
    'Only source-specific routes lead there, so `ip route get` with no `from` calls it unreachable. ' +
    `This router's own connections take the source ${formatAddress(picked)}, and ${outcome}.`;
  return { ...second, notes: [note, ...second.notes] };
}

function ownSource(sync: Sync, destination: Address): Address | undefined {
  const candidates = sync.mirror
    .addresses()
    .filter(
      ({ address, tentative }) => addressFamily(address) === 6 && !tentative && !isMartian(prefixOf(address)),
    )
    .map(({ address, length, preferred }) => ({ address, length, deprecated: preferred === 0 }));
  return selectSource(destination, candidates);
}

async function explainLookup(sync: Sync, packet: Packet, describe: Describe): Promise<ExplainReport> {
  const { destination, source } = packet;
  const isLocal = isOwnAddress(sync, destination);
  const matches = findMatches(sync.fib, sync.wanted, sync.mirror, destination, source);
  const winner = isLocal ? undefined : matches.find((match) => obstacleTo(sync, match) === undefined);
  const report = (match: Match, reason: string): MatchReport => ({
    ...routeFields(sync.mirror, match.key, match.action),
    origin: match.ours ? 'babel' : 'kernel',
    ...(match.ours && sync.wanted.originOf(match.key) === 'babel' ? describe(match.key) : {}),
    reason,
  });
  const decided = {
    destination: formatAddress(destination),
    from: source === undefined ? undefined : formatAddress(source),
    winner: winner && report(winner, whyItWins(sync, winner)),
    others: matches
      .filter((match) => match !== winner)
      .map((match) => report(match, obstacleTo(sync, match) ?? whyItLoses(match, winner))),
  };

  const notes = isLocal ? ['The destination is an address of this router, so no route is used.'] : [];
  if (!isLocal && matches.some((match) => !match.applies)) notes.push(noSourceNote(destination, winner));
  try {
    const answer = await askKernel(sync, packet);
    const agrees = isLocal ? answer.type === 'local' : agreesWith(answer, winner);
    if (!agrees) notes.push(...disagreementNotes(sync, packet, winner));
    return { ...decided, kernel: { agrees, answer: describeAnswer(sync, answer) }, notes };
  } catch (error) {
    return { ...decided, kernel: { answer: `could not be asked: ${errorMessage(error)}` }, notes };
  }
}

function isOwnAddress(sync: Sync, address: Address): boolean {
  return sync.mirror.addresses().some((own) => own.address === address && !own.tentative);
}

/** What keeps a matching route out of the contest. One that the kernel refuses stays in: it ought to win. */
function obstacleTo(sync: Sync, match: Match): string | undefined {
  if (!match.applies) return 'matches only once the packet has a source in its prefix';
  if (!match.ours) return undefined;
  const { type } = sync.fib.placementOf(match.key);
  if (type === 'over-limit' || type === 'needs-subtrees') return installStatus(sync, match.key).reason;
  if (sync.fib.orderedTables().includes(match.table)) return undefined;
  return `an install filter put it in table ${match.table}, which only your own rules lead to`;
}

function whyItWins(sync: Sync, { key, ours, metric }: Match): string {
  const origin = ours ? sync.wanted.originOf(key) : undefined;
  const whose = origin ? ORIGINS[origin] : `another program's route, kernel metric ${metric}`;
  return `longest destination, then longest source; ${whose}`;
}

function whyItLoses(match: Match, winner: Match | undefined): string {
  if (winner === undefined) return 'the packet is for this router';
  if (keyDestination(match.key) !== keyDestination(winner.key)) return 'its destination is shorter';
  if (keySource(match.key) !== keySource(winner.key)) return 'same destination, but its source is shorter';
  return `same prefixes, but its kernel metric ${match.metric} is not below ${winner.metric}`;
}

function noSourceNote(destination: Address, winner: Match | undefined): string {
  const again = 'Give a source address to see the route of such a packet.';
  if (winner?.action.type === 'unicast') {
    const { prefSrc } = winner.action;
    if (prefSrc) return `This router's own connections take the source ${formatAddress(prefSrc)}. ${again}`;
    return `Source-specific routes lead there too, and may take the packet once it has a source. ${again}`;
  }
  const fact =
    'Only source-specific routes lead there, so `ip route get` with no `from` calls it unreachable.';
  const sockets =
    addressFamily(destination) === 6
      ? 'This router has no address in any of those sources, so its own connections fail at once.'
      : "In IPv4 this router's own sockets must bind to an address in one of those sources, or have a plain route.";
  return `${fact} ${sockets} ${again}`;
}

/** The kernel looks up a foreign IPv4 source only as a packet that came in: by the way back to it, if any. */
async function askKernel(sync: Sync, { destination, source }: Packet): Promise<KernelAnswer> {
  if (source === undefined || addressFamily(source) === 6 || isOwnAddress(sync, source)) {
    return sync.kernel.lookup({ destination, source });
  }
  const back = await sync.kernel.lookup({ destination: source });
  const anyLink = [...sync.mirror.links()].find((link) => link.up && !link.loopback);
  const iif = back.type === 'unicast' ? back.ifindex : anyLink?.ifindex;
  return sync.kernel.lookup({ destination, source, iif });
}

function agreesWith(answer: KernelAnswer, winner: Match | undefined): boolean {
  const action = winner?.action;
  if (action?.type !== 'unicast') return answer.type === 'refused';
  if ('multipath' in action) return answer.type === 'unicast';
  return answer.type === 'unicast' && answer.ifindex === action.ifindex && answer.gateway === action.gateway;
}

function describeAnswer(sync: Sync, answer: KernelAnswer): string {
  if (answer.type === 'refused') return answer.message;
  if (answer.type === 'local') return 'local';
  return `${describeAction(sync.mirror, { ...answer, type: 'unicast' })} table ${answer.table}`;
}

function disagreementNotes(sync: Sync, { destination, source }: Packet, winner: Match | undefined): string[] {
  const notes: string[] = [];
  const status = winner?.ours ? installStatus(sync, winner.key) : undefined;
  if (status && status.state !== 'installed') notes.push(`The route is not in force: ${status.reason}.`);
  if (isMartian(prefixOf(destination)))
    notes.push('The kernel does not route to such an address by its tables.');
  const family = addressFamily(destination);
  for (const rule of sync.mirror.rules()) {
    if (prefixFamily(rule.source) !== family || rule.priority === 0 || rule.priority >= MAIN_RULE_PRIORITY)
      continue;
    if (source !== undefined && !containsAddress(rule.source, source)) continue;
    if (isMarkRule(rule)) continue;
    notes.push(`Another program's rule may take the packet first (${rule.priority}: ${describeRule(rule)}).`);
  }
  if (family === 4 && source !== undefined && !isOwnAddress(sync, source)) {
    notes.push(
      'The kernel was asked as for a packet to forward, which needs forwarding on and must pass rp_filter.',
    );
  }
  return notes;
}
