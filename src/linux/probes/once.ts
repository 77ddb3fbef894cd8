import type { ProbeEvent, ProbeWay } from '../../homenet/uplinks/health/probe-spec.ts';
import { Alarm } from '../../host/time.ts';
import type { Address } from '../../ip/address.ts';
import { TargetProbes } from './target.ts';

/** Time for three probes, so that a lost one is not taken for a dead line. */
const INTERVAL = 1000;
const PATIENCE = 2900;

/** The first answer's round trip, or why nothing could be sent, or neither. */
export async function probeOnce(way: ProbeWay, target: Address): Promise<{ rtt?: number; error?: string }> {
  let finish: (event?: ProbeEvent) => void = () => undefined;
  const first = new Promise<ProbeEvent | undefined>((resolve) => (finish = resolve));
  const probes = new TargetProbes(way, target, finish);
  const timeout = new Alarm(finish);
  timeout.after(PATIENCE);
  probes.start(INTERVAL);
  const event = await first;
  await probes.stop();
  timeout.cancel();
  if (event?.type === 'answer') return { rtt: Math.round(event.rtt * 100) / 100 };
  return event?.type === 'fault' ? { error: event.cause } : {};
}
