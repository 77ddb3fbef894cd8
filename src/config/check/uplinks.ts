import { isMartian } from '../../ip/martians.ts';
import { formatPrefix, prefixLength, prefixOf } from '../../ip/prefix.ts';
import type { Config, GeneralConfig, PinConfig, UplinkConfig } from '../config.ts';
import { didYouMean, quote, type Report } from '../diagnostic.ts';
import { isGlob } from '../interface-name.ts';
import { complete } from '../schema/defaults.ts';
import type { OptionValues } from '../schema/value.ts';
import { complaintsAbout, type Complaints, type Section } from './section.ts';

const NEEDS_MARKS = 'has no effect while mark_connections is 0';

/** So that a section which was added for a metric or a label does not take the probes away. */
function inheritProbes(own: OptionValues, every: OptionValues): OptionValues {
  if (own.track_ip) return own;
  const inherited = Object.fromEntries(Object.entries(every).filter(([name]) => name.startsWith('track_')));
  // A port means nothing to another method.
  if (own.track_method && own.track_method !== every.track_method) delete inherited.track_port;
  return { ...inherited, ...own };
}

function checkPrefixes({ ifname, prefix: prefixes }: UplinkConfig, complain: Complaints): void {
  for (const prefix of prefixes.filter((each) => prefixLength(each) === 0 || isMartian(each))) {
    complain.error('prefix', `must be a prefix that an ISP can delegate, not ${formatPrefix(prefix)}`);
  }
  if (prefixes.length > 0 && isGlob(ifname)) {
    complain.error('prefix', 'belongs to one ISP, so ifname must name one uplink');
  }
}

/** Only of the options that the section itself sets, so that a fault in `*` is reported once. */
function checkProbes(uplink: UplinkConfig, own: OptionValues, complain: Complaints): void {
  if (own.track_ip && uplink.track_ip.some((address) => isMartian(prefixOf(address)))) {
    complain.error('track_ip', 'must be reached through the ISP, so not loopback, link-local or multicast');
  }
  if (own.track_port && uplink.track_method === 'ping') {
    complain.warn('track_port', 'has no effect unless track_method is tcp or dns');
  }
  for (const limit of ['track_loss', 'track_latency']) {
    if (own[limit] && uplink.track_ip.length === 0) complain.warn(limit, 'has no effect without track_ip');
  }
}

export function buildUplinks(
  sections: readonly Section[],
  general: GeneralConfig,
  report: Report,
): UplinkConfig[] {
  const every = sections.find(({ values }) => values.ifname === '*')?.values ?? {};
  const weighted = sections.filter(({ values }) => values.weight);
  return sections.map((section) => {
    const uplink = complete<UplinkConfig>('uplink', inheritProbes(section.values, every));
    if (!section.sound) return uplink;
    const complain = complaintsAbout([section], report);
    checkPrefixes(uplink, complain);
    checkProbes(uplink, section.values, complain);
    if (uplink.weight && !general.mark_connections) complain.warn('weight', NEEDS_MARKS);
    else if (uplink.weight && weighted.length === 1 && !isGlob(uplink.ifname)) {
      complain.warn('weight', 'has no effect until another uplink has one too');
    }
    return uplink.track ? uplink : { ...uplink, track_ip: [] };
  });
}

export function checkPin(
  pin: PinConfig,
  { general, uplinks }: Pick<Config, 'general' | 'uplinks'>,
  complain: Complaints,
): void {
  if (pin.source.length + pin.mac.length === 0)
    complain.error('source', "or 'mac' must say which hosts are meant");
  for (const source of pin.source.filter(isMartian)) {
    complain.error('source', `has ${formatPrefix(source)}, which is never routed`);
  }
  const names = uplinks.flatMap(({ ifname }) => ifname ?? []);
  if (isGlob(pin.uplink)) complain.error('uplink', 'must name one uplink');
  // Only the running daemon knows what a glob covers, or which of netifd's names share a device.
  else if (!names.some((name) => name === pin.uplink || isGlob(name))) {
    complain.warn('uplink', `names no uplink section: ${quote(pin.uplink)}${didYouMean(pin.uplink, names)}`);
  }
  if (!general.mark_connections) complain.warn('uplink', NEEDS_MARKS);
}
