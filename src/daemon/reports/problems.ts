import { isGlob } from '../../config/interface-name.ts';
import type {
  InterfaceReport,
  InterfaceState,
  NeighbourReport,
  NeighboursReport,
  RejectedReport,
} from '../../report/links.ts';
import type { Problem } from '../../report/problem.ts';
import type { LimitReport, ReloadReport } from '../../report/status.ts';
import { KEY_MISSING } from './neighbours.ts';
import { isOpenToIsp, openToIsp } from '../links/interface-states.ts';

/** Enough to see what is wrong; `neighbours` has them all. */
const MAX_OF_A_KIND = 10;

const TUNNEL_IN_ITSELF =
  'If it comes and goes, the tunnel may be routed into itself: give both ends a redistribute filter that denies local addresses.';

export const NOT_SET_UP: Problem = {
  severity: 'warning',
  code: 'not-set-up',
  subject: 'configuration',
  message: 'the configuration has no interface, uplink or lan section, so sadrd does nothing',
  advice: 'Add an uplink section for each ISP and a lan section for each network, then reload.',
};

const INTERFACE_ADVICE: Record<Exclude<InterfaceState, 'up' | 'skipped'>, (name: string) => string> = {
  missing: () => 'Check the name. The interface is used as soon as it appears.',
  down: (name) => `Bring it up: ip link set ${name} up`,
  'no-carrier': () => 'Check the cable, or the other end of the link.',
  'no-address': (name) =>
    `If this lasts, enable IPv6 on it; a tunnel needs an address given by hand: ip address add fe80::1/64 dev ${name}`,
  tentative: () =>
    'This takes a second or two. If it lasts, another device on the link has the same address.',
  failed: () => 'Stop any other Babel daemon, and name a bridge rather than one of its ports.',
};

export function interfaceProblems(
  interfaces: readonly InterfaceReport[],
  sendTrouble: (device: string) => string | undefined,
): Problem[] {
  return interfaces.flatMap((report): Problem[] => {
    const { name, state, reason } = report;
    if (state === 'up') return [...sendProblem(name, sendTrouble(name)), ...keylessProblem(report)];
    if (state === 'skipped') return [];
    // Tunnels come and go.
    if (state === 'missing' && isGlob(name)) return [];
    return [
      {
        severity: state === 'failed' ? 'error' : 'warning',
        code: `interface-${state}`,
        subject: name,
        message: `Babel is not spoken on ${name}: ${reason}`,
        advice: INTERFACE_ADVICE[state](name),
      },
    ];
  });
}

function keylessProblem(report: InterfaceReport): Problem[] {
  if (!isOpenToIsp(report)) return [];
  const { name } = report;
  const advice = `Leave ${name} out of the interface sections, or give it a key.`;
  return [{ severity: 'warning', code: 'keyless-uplink', subject: name, message: openToIsp(name), advice }];
}

function sendProblem(name: string, cause: string | undefined): Problem[] {
  if (cause === undefined) return [];
  const advice =
    "Look for a firewall rule on outgoing UDP; on WireGuard, the peer's allowed IPs must cover ff02::1:6 and fe80::/64.";
  return [
    {
      severity: 'error',
      code: 'send-failed',
      subject: name,
      message: `cannot send on ${name}: ${cause}`,
      advice,
    },
  ];
}

export function neighbourProblems(
  { neighbours, rejected }: NeighboursReport,
  interfaces: readonly InterfaceReport[],
  port: number,
): Problem[] {
  const tunnels = interfaces.filter(({ type }) => type === 'tunnel').map(({ name }) => name);
  // One whose packets are rejected also falls silent, which is no second problem.
  const explained = new Set(
    rejected.filter(({ failure }) => failure !== 'replay').map((sender) => about(sender).subject),
  );
  const troubled = neighbours.filter((each) => each.state !== 'up' && !explained.has(about(each).subject));
  return [
    ...rejected.slice(0, MAX_OF_A_KIND).map(rejectedProblem),
    ...troubled.slice(0, MAX_OF_A_KIND).map((neighbour) => neighbourProblem(neighbour, tunnels, port)),
  ];
}

function about(peer: NeighbourReport | RejectedReport): Pick<Problem, 'subject' | 'message'> {
  const subject = `${peer.address} on ${peer.interface}`;
  return { subject, message: `neighbour ${subject}: ${peer.reason}` };
}

function rejectedProblem(sender: RejectedReport): Problem {
  const advice =
    sender.failure === 'replay'
      ? 'Someone may be sending its old packets again; they are ignored.'
      : `Give both routers the same key, of the same type, on ${sender.interface}. If it is not your router, it is being kept out.`;
  return {
    severity: sender.failure === 'replay' ? 'warning' : 'error',
    code: 'authentication',
    ...about(sender),
    advice,
  };
}

function neighbourProblem(neighbour: NeighbourReport, tunnels: readonly string[], port: number): Problem {
  if (neighbour.reason?.endsWith(KEY_MISSING)) {
    const advice = `Give ${neighbour.interface} the key that the neighbour uses.`;
    return { severity: 'error', code: 'authentication', ...about(neighbour), advice };
  }
  const advice =
    neighbour.state === 'one-way'
      ? `Let UDP port ${port} in through its firewall and out through ours, and check that it has our key.`
      : 'Check that it is running, and the link to it. If it is gone for good, it will be forgotten.';
  const more = tunnels.includes(neighbour.interface) ? ` ${TUNNEL_IN_ITSELF}` : '';
  return { severity: 'warning', code: neighbour.state, ...about(neighbour), advice: advice + more };
}

export function limitProblems(limits: readonly LimitReport[]): Problem[] {
  return limits
    .filter(({ limit, used = 0, refused }) => refused > 0 && used >= limit)
    .map(({ option, limit, refused }) => ({
      severity: 'warning',
      code: 'limit',
      subject: option,
      message: `${option} (${limit}) is reached; ${refused} refused so far`,
      advice: `Raise ${option} and reload, or find out what is sending so much.`,
    }));
}

function firstOf(errors: readonly string[]): string {
  return `${errors[0]}${errors.length > 1 ? ` (and ${errors.length - 1} more)` : ''}`;
}

/** `saved` are the faults of the file as it is now. */
export function configProblems(reload: ReloadReport | undefined, saved: readonly string[]): Problem[] {
  const problem = (code: string, message: string): Problem[] => [
    {
      severity: 'error',
      code,
      subject: 'configuration',
      message,
      advice: "Mend the file and reload; 'sadrd check' lists its faults.",
    },
  ];
  const doom = 'sadrd will not start from the saved file, after a restart or a reboot';
  if (reload?.ok !== false)
    return saved.length > 0 ? problem('config-broken', `${doom}: ${firstOf(saved)}`) : [];
  const refused = `the last reload was refused, and the earlier configuration is in force: ${firstOf(reload.errors)}`;
  return problem('reload-refused', saved.length > 0 ? `${refused}; ${doom}` : refused);
}
