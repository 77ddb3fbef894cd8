import { IGNORE, type SectionSpec } from '../option.ts';

export const UPLINK = {
  help: 'A link to an ISP. A default route is announced from each prefix that it was delegated, while it works.',
  options: {
    ifname: {
      type: 'interface',
      required: true,
      help: "netifd's name, which covers every interface on the same device; a device; or * for every uplink.",
    },
    ignore: IGNORE,
    metric: {
      type: 'integer',
      min: 0,
      max: 65534,
      default: '0',
      help: 'The metric of its default routes. The home prefers the lowest for IPv4.',
    },
    prefix: {
      type: 'prefix',
      list: true,
      whenAbsent: "netifd's",
      help: 'Source prefixes given by hand, where netifd does not know them.',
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
      whenAbsent: 'no probes',
      help: 'Addresses to probe. A family works while any of its addresses answers.',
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
