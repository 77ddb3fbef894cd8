import { isMartian } from '../../ip/martians.ts';
import { parsePrefix } from '../../ip/prefix.ts';
import { quote } from '../diagnostic.ts';
import type { RawSection } from '../raw.ts';
import { lookUp } from '../schema/schema.ts';
import type { Options } from './options.ts';

const METHODS = { ping: 'ping', 'nping-icmp': 'ping', 'nping-tcp': 'tcp', httping: 'tcp', nslookup: 'dns' };

const ONE_PROBE = 'sadrd sends one small probe in each interval, and finds its own timeout';
const ONE_INTERVAL = 'sadrd probes at one interval';
const OWN_MARGIN = 'sadrd sets the margin for recovery itself';

const REASONS = {
  count: ONE_PROBE,
  size: ONE_PROBE,
  timeout: ONE_PROBE,
  max_ttl: ONE_PROBE,
  failure_interval: ONE_INTERVAL,
  recovery_interval: ONE_INTERVAL,
  keep_failure_interval: ONE_INTERVAL,
  recovery_latency: OWN_MARGIN,
  recovery_loss: OWN_MARGIN,
  flush_conntrack: 'sadrd ends or moves only the connections of a line that fails',
  initial_state: 'sadrd has no such choice',
};

function carryTargets(from: Options, uplink: RawSection): void {
  for (const target of from.list('track_ip')) {
    const prefix = parsePrefix(target);
    if (!prefix || !isMartian(prefix)) from.carry(uplink, 'track_ip', target);
    else from.note(`loses the target ${quote(target)}, which is not beyond the ISP`, 'track_ip');
  }
  if (Number(from.text('reliability')) > 1) {
    from.note("loses 'reliability': an uplink works while any one of its targets answers", 'reliability');
  }
}

function carryMethod(from: Options, uplink: RawSection): void {
  const written = from.text('track_method') ?? 'ping';
  const method = lookUp(METHODS, written);
  const secure = from.flag('httping_ssl') && written === 'httping';
  if (!method) from.note(`is probed with ping, as sadrd has no ${quote(written)}`, 'track_method');
  else if (method !== 'ping') from.carry(uplink, 'track_method', method);
  if (method === 'tcp') from.carry(uplink, 'track_port', secure ? '443' : '80');
  if (written === 'httping') from.note('is probed by connecting, with no HTTP request', 'track_method');
}

function carryQuality(from: Options, uplink: RawSection): void {
  const loss = from.text('failure_loss') ?? '40';
  const latency = from.text('failure_latency') ?? '1000';
  if (!from.flag('check_quality')) return;
  from.carry(uplink, 'track_loss', loss, 'failure_loss');
  from.carry(uplink, 'track_latency', latency, 'failure_latency');
}

/** Gives the uplink the probes of mwan3's interface. */
export function carryTracking(from: Options, uplink: RawSection): void {
  carryTargets(from, uplink);
  carryMethod(from, uplink);
  carryQuality(from, uplink);
  for (const option of ['interval', 'down', 'up'])
    from.carry(uplink, `track_${option}`, from.text(option), option);
  if (uplink.options.has('track_ip') && !uplink.options.has('track_interval')) {
    from.note('sets no interval, so it is now probed every second; on a metered line, set track_interval');
  }
  from.noteRest(REASONS);
}
