import { WIRED } from '../../../babel/settings.ts';
import { IGNORE, type SectionSpec } from '../option.ts';

// Babel carries intervals as 16 bits of centiseconds.
const INTERVAL = { type: 'seconds', min: 0.01, max: 655.35, advanced: true } as const;
const RTT = { type: 'milliseconds', min: 0.001, max: 600_000, advanced: true } as const;
const BY_LINK_TYPE = { type: 'tristate', default: 'auto', advanced: true } as const;

export const INTERFACE = {
  help: 'Where Babel is spoken. A section without ifname gives defaults to all the others.',
  options: {
    ifname: {
      type: 'interface',
      whenAbsent: 'defaults for all',
      help: "netifd's name for the interface, a device, or a glob such as wg*.",
    },
    ignore: IGNORE,
    type: {
      type: 'choice',
      choices: ['auto', 'wired', 'wireless', 'tunnel'],
      default: 'auto',
      help: 'The kind of link, which sets the defaults of other options. One that auto cannot tell counts as wireless.',
    },
    key: {
      type: 'key-name',
      list: true,
      whenAbsent: 'no authentication',
      help: 'Names of key sections. Packets are signed with each, and accepted when signed with any.',
    },
    accept_bad_signatures: {
      type: 'boolean',
      default: '0',
      help: 'Sign what is sent but accept everything, while keys are being introduced.',
    },
    rxcost: {
      type: 'integer',
      min: 1,
      max: 65535,
      whenAbsent: '96; wireless 256',
      help: 'What neighbours add to the metric of routes through this interface.',
    },
    hello_interval: { ...INTERVAL, default: '4', help: 'The time between multicast Hellos.' },
    update_interval: {
      ...INTERVAL,
      whenAbsent: '4 Hello intervals',
      help: 'The time between full announcements. Changes are sent at once.',
    },
    probe_interval: {
      ...INTERVAL,
      zeroIsOff: true,
      whenAbsent: `${WIRED.probeInterval / 1000} on wired links; else 0`,
      help: 'The time between probes of a neighbour that carries routes, to find a silent failure early; 0 sends none.',
    },
    unicast_hello_interval: {
      ...INTERVAL,
      zeroIsOff: true,
      default: '0',
      help: 'The time between unicast Hellos to each neighbour; 0 sends none.',
    },
    link_quality: {
      ...BY_LINK_TYPE,
      help: 'Raise the cost with packet loss (ETX). auto: on wireless links.',
    },
    split_horizon: {
      ...BY_LINK_TYPE,
      help: 'Do not announce a route on the interface where it was learned. auto: on wired links.',
    },
    unicast: {
      type: 'boolean',
      default: '0',
      advanced: true,
      help: "Send everything but multicast Hellos to each neighbour's own address.",
    },
    v4_via_v6: {
      ...BY_LINK_TYPE,
      help: 'Announce IPv4 routes with an IPv6 next hop where the interface has no IPv4 address (RFC 9229). auto: on.',
    },
    rfc6126_compatible: {
      type: 'boolean',
      default: '0',
      advanced: true,
      help: 'Send nothing that an RFC 6126 router would misread, so no source-specific route.',
    },
    describe: {
      type: 'boolean',
      default: '1',
      advanced: true,
      help: "Exchange the routers' names, LAN addresses and uplinks. Turn it off on a link that leaves the home.",
    },
    enable_timestamps: {
      ...BY_LINK_TYPE,
      help: 'Measure the round-trip time to neighbours (RFC 9616). auto: on tunnels.',
    },
    max_rtt_penalty: {
      type: 'integer',
      min: 0,
      max: 65535,
      whenAbsent: '0; tunnels 96',
      advanced: true,
      help: 'The cost added at a round-trip time of rtt_max or more.',
    },
    rtt_min: { ...RTT, default: '10', help: 'The round-trip time up to which no cost is added.' },
    rtt_max: {
      ...RTT,
      default: '120',
      help: 'The round-trip time from which all of max_rtt_penalty is added.',
    },
    rtt_decay: {
      type: 'integer',
      min: 1,
      max: 256,
      default: '42',
      advanced: true,
      help: 'The weight of a new round-trip sample, in 256ths.',
    },
  },
  unsupported: {
    faraway: 'it belongs to diversity routing, which is not implemented',
    channel: 'it belongs to diversity routing, which is not implemented',
    probe_mtu: "Hellos are not padded; set the device's MTU to what the path carries",
  },
} as const satisfies SectionSpec;

export const KEY = {
  help: "A shared secret that authenticates Babel's packets (RFC 8967). Interfaces refer to it by the section's name.",
  options: {
    type: {
      type: 'choice',
      choices: ['hmac-sha256', 'blake2s128'],
      default: 'hmac-sha256',
      help: 'The algorithm.',
    },
    value: {
      type: 'secret',
      min: 1,
      max: 64,
      required: true,
      help: 'The secret, as hex digits. 32 random bytes suit both algorithms, and blake2s128 takes no more.',
    },
  },
} as const satisfies SectionSpec;
