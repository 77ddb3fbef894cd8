import { IGNORE, LABEL, type SectionSpec } from '../option.ts';

export const UPLINK = {
  help: 'A link to an ISP. A default route is announced from each prefix that it was delegated, while it works.',
  options: {
    ifname: {
      type: 'interface',
      required: true,
      help: "netifd's name, which covers every interface on the same device; a device; or * for every uplink.",
    },
    ignore: IGNORE,
    label: { ...LABEL, whenAbsent: 'its ifname', help: 'What people call this ISP.' },
    metric: {
      type: 'integer',
      min: 0,
      max: 65534,
      default: '0',
      help: 'The metric of its default routes. The home prefers the lowest for IPv4.',
    },
    backup: {
      type: 'boolean',
      default: '0',
      help: 'Carry only probes while any uplink that is no backup works, in either family. For a metered line.',
    },
    weight: {
      type: 'integer',
      min: 1,
      max: 1000,
      whenAbsent: 'no sharing',
      help: "Its share of new IPv4 connections, among this router's weighted uplinks of the best metric.",
    },
    prefix: {
      type: 'prefix',
      list: true,
      whenAbsent: "netifd's",
      help: 'Source prefixes given by hand, where netifd does not know them.',
    },
    dns: {
      type: 'address',
      list: true,
      whenAbsent: "netifd's",
      advanced: true,
      help: "The ISP's DNS servers, where netifd does not know them. Queries for them leave by this uplink, and go to another while it is down.",
    },
    ipv4: {
      type: 'boolean',
      default: '1',
      help: 'Use it for IPv4. With 0 that family is withdrawn, as if it had failed.',
    },
    ipv6: {
      type: 'boolean',
      default: '1',
      help: 'Use it for IPv6. With 0 that family is withdrawn, as if it had failed.',
    },
    strict_source: {
      type: 'boolean',
      default: '1',
      advanced: true,
      help: 'Where its IPv6 default is plain, refuse packets from global prefixes that are not its own.',
    },
    plain_default: {
      type: 'boolean',
      default: '0',
      advanced: true,
      help: 'Also announce a plain IPv6 default, for routers without source-specific routing.',
    },
    track_ip: {
      type: 'address',
      list: true,
      whenAbsent: 'those of *; else no probes',
      help: 'Addresses to probe. A family works while any of its addresses answers. Without any, the track options that are not set here come from the section for *.',
    },
    track: {
      type: 'boolean',
      default: '1',
      advanced: true,
      help: 'With 0 it is never probed, whatever track_ip says here or in the section for *.',
    },
    track_method: {
      type: 'choice',
      choices: ['ping', 'tcp', 'dns'],
      default: 'ping',
      help: 'How they are probed.',
    },
    track_port: {
      type: 'integer',
      min: 1,
      max: 65535,
      whenAbsent: 'tcp 443; dns 53',
      advanced: true,
      help: 'The port of tcp and dns probes.',
    },
    track_interval: {
      type: 'seconds',
      min: 0.05,
      max: 3600,
      default: '1',
      advanced: true,
      help: 'The time between probes.',
    },
    track_down: {
      type: 'integer',
      min: 1,
      max: 1000,
      default: '3',
      advanced: true,
      help: 'Unanswered probes in a row that withdraw the uplink.',
    },
    track_up: {
      type: 'integer',
      min: 1,
      max: 1000,
      default: '3',
      advanced: true,
      help: 'Answered probes in a row that bring it back.',
    },
    track_loss: {
      type: 'percent',
      min: 1,
      max: 99,
      whenAbsent: 'no limit',
      help: 'The percentage of lost probes above which it is degraded, so that new traffic avoids it.',
    },
    track_latency: {
      type: 'milliseconds',
      min: 1,
      max: 60_000,
      whenAbsent: 'no limit',
      help: 'The round-trip time above which it is degraded.',
    },
    track_damping: {
      type: 'seconds',
      min: 0,
      max: 86_400,
      default: '300',
      advanced: true,
      help: 'The longest that an uplink which keeps failing is held back after it answers again; 0 never holds it.',
    },
  },
} as const satisfies SectionSpec;

export const LAN = {
  help: "A network with hosts. Its prefixes are announced, and follow their ISP's health.",
  options: {
    ifname: {
      type: 'interface',
      required: true,
      help: "netifd's name for the network, a device, or a glob.",
    },
    ignore: IGNORE,
    subnet: {
      type: 'subnet',
      whenAbsent: 'take none',
      help: 'Also take this /64 out of every ISP prefix in the home: a hex number, or auto for a free one.',
    },
  },
} as const satisfies SectionSpec;

export const PIN = {
  help: "Holds hosts to one uplink of this router. They still reach the home's own networks. The first pin that matches wins.",
  options: {
    source: {
      type: 'address-or-prefix',
      list: true,
      whenAbsent: 'none',
      help: 'The hosts, by address or prefix.',
    },
    mac: {
      type: 'mac-address',
      list: true,
      whenAbsent: 'none',
      help: 'Devices on a link of this router, in both families and whatever their addresses.',
    },
    ignore: IGNORE,
    uplink: {
      type: 'interface',
      required: true,
      help: "The uplink that they use: netifd's name, or a device. neighbour stands for the home's other routers.",
    },
    strict: {
      type: 'boolean',
      default: '0',
      help: 'While that uplink is down, give them nothing rather than another ISP.',
    },
  },
} as const satisfies SectionSpec;
