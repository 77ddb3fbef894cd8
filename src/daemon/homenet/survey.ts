import type { Config } from '../../config/config.ts';
import type { KernelOperation } from '../../fib/kernel-state.ts';
import { Addresses } from '../../homenet/addresses.ts';
import { PollClock } from '../../homenet/inputs/clock.ts';
import { System } from '../../homenet/inputs/system.ts';
import type { GatewaySetup } from '../../homenet/uplinks/default-routes.ts';
import type { Uplink } from '../../homenet/uplinks/discovery.ts';
import { planSurvey, type Survey } from '../../homenet/uplinks/health/survey.ts';
import { SetupReader } from '../../homenet/uplinks/setups.ts';
import { monotonic } from '../../host/time.ts';
import { addressFamily, formatAddress, type Address } from '../../ip/address.ts';
import type { Kernel } from '../../linux/kernel.ts';
import { probeOnce } from '../../linux/probes/once.ts';
import { errorMessage } from '../../log/text.ts';
import { parseDump } from '../../openwrt/dump.ts';
import { callUbus, hasUbus } from '../../openwrt/ubus.ts';
import type { ProbeReport, ProbeResult, UplinkProbes } from '../../report/probe.ts';
import { DhcpClients } from './dhcp-clients.ts';

const NETIFD_PATIENCE = 5000;

export interface SurveyRequest {
  /** Every uplink by default. */
  readonly uplink: string | undefined;
  /** Each uplink's own by default. */
  readonly targets: readonly Address[];
}

/** Probes by each uplink now, whether or not a daemon runs. */
export async function surveyUplinks(
  config: Config,
  request: SurveyRequest,
  kernel: Kernel,
): Promise<ProbeReport> {
  const system = await readSystem(kernel);
  const clock = new PollClock(monotonic());
  const setups = new SetupReader(new Addresses(system, [], []), [])
    .read(new Set(), { config, system, clock })
    .filter(({ uplink, family }) => uplink.families.includes(family));
  const all = [...new Set(setups.map(({ uplink }) => uplink))];
  const chosen = request.uplink === undefined ? all : [uplinkCalled(request.uplink, all)];

  const survey = async (uplink: Uplink): Promise<UplinkProbes> => {
    const targets = new Set(request.targets.length > 0 ? request.targets : uplink.config.track_ip);
    const probes = setups
      .filter((setup) => setup.uplink === uplink)
      .map((setup) => {
        const ofFamily = [...targets].filter((target) => addressFamily(target) === setup.family);
        return ofFamily.length > 0
          ? probeAll(setup, planSurvey(setup, { system, clock }), ofFamily, kernel)
          : [];
      });
    return { name: uplink.name, label: uplink.config.label, probes: (await Promise.all(probes)).flat() };
  };
  const uplinks = await Promise.all(chosen.map(survey));

  const probes = uplinks.flatMap((uplink) => uplink.probes);
  const targets = new Set([...request.targets.map(formatAddress), ...probes.map(({ target }) => target)]);
  const isAnswered = (target: string): boolean => probes.some((one) => one.target === target && one.answered);
  return { uplinks, unanswered: [...targets].filter((target) => !isAnswered(target)) };
}

async function readSystem(kernel: Kernel): Promise<System> {
  const system = new System();
  system.interest = 'defaults';
  system.load(await kernel.dump(), monotonic());
  if (!hasUbus()) {
    await new DhcpClients(system).read();
    return system;
  }
  try {
    system.netifd = parseDump(
      await callUbus('network.interface', 'dump', NETIFD_PATIENCE).reply,
      monotonic(),
    );
  } catch (error) {
    throw new Error(`cannot read netifd's state: ${errorMessage(error)}`);
  }
  return system;
}

function uplinkCalled(name: string, uplinks: readonly Uplink[]): Uplink {
  const isCalled = ({ devices, interfaces, config }: Uplink): boolean =>
    [...devices, ...interfaces.map((entry) => entry.name), config.label].includes(name);
  const uplink = uplinks.find((one) => one.name === name) ?? uplinks.find(isCalled);
  if (uplink) return uplink;
  const names = uplinks.map((one) => one.name).join(', ') || 'none';
  throw new Error(`there is no uplink '${name}'; this router has ${names}`);
}

async function probeAll(
  { uplink, family }: GatewaySetup,
  survey: Survey | string,
  targets: readonly Address[],
  kernel: Kernel,
): Promise<ProbeResult[]> {
  const method = uplink.config.track_method;
  const blank = (target: Address): ProbeResult => ({
    target: formatAddress(target),
    family,
    method,
    answered: false,
  });
  if (typeof survey === 'string') return targets.map((target) => ({ ...blank(target), error: survey }));

  const { way, route } = survey;
  const change = (type: 'replace-route' | 'delete-route'): KernelOperation[] =>
    route ? [{ type, route }] : [];
  const [refusal] = await kernel.apply(change('replace-route'));
  const results = await Promise.all(
    targets.map(async (target) => {
      const outcome = refusal
        ? { error: `cannot add a route by it: ${refusal.message}` }
        : await probeOnce(way, target);
      const ends = { device: way.device, source: formatAddress(way.source) };
      return { ...blank(target), ...ends, answered: 'rtt' in outcome, ...outcome };
    }),
  );
  await kernel.apply(change('delete-route'));
  return results;
}
