import { IGNORE, type SectionSpec } from '../option.ts';

const ANY = { whenAbsent: 'any' } as const;
const LENGTH = { ...ANY, type: 'integer', min: 0, max: 128, advanced: true } as const;

export const FILTER = {
  help: 'A rule for routes. All of its selectors must hold, and in each chain the first rule that matches wins.',
  options: {
    type: {
      type: 'choice',
      choices: ['in', 'out', 'redistribute', 'install'],
      required: true,
      help: 'The chain: routes received, routes sent, kernel routes to announce, or routes to install.',
    },
    ignore: IGNORE,
    ip: { ...ANY, type: 'address-or-prefix', help: 'The destination is this prefix or lies within it.' },
    eq: { ...LENGTH, help: "The destination's length is exactly this." },
    le: { ...LENGTH, help: "The destination's length is at most this." },
    ge: { ...LENGTH, help: "The destination's length is at least this." },
    src_ip: { ...ANY, type: 'address-or-prefix', help: 'The source is this prefix or lies within it.' },
    src_eq: { ...LENGTH, help: "The source's length is exactly this; a plain route's is 0." },
    src_le: { ...LENGTH, help: "The source's length is at most this." },
    src_ge: { ...LENGTH, help: "The source's length is at least this." },
    if: {
      ...ANY,
      type: 'interface',
      help: "Where the route arrives (in), is sent (out), or leads (redistribute, install): netifd's name, a device or a glob.",
    },
    neigh: {
      ...ANY,
      type: 'address',
      advanced: true,
      help: 'The link-local address of the neighbour that sent the route. Only in the in chain.',
    },
    id: {
      ...ANY,
      type: 'router-id',
      advanced: true,
      help: "The router-id of the route's originator. Not in the redistribute chain.",
    },
    proto: {
      type: 'protocol',
      min: 0,
      max: 255,
      whenAbsent: 'any but 3 (boot)',
      help: "The kernel route's protocol, as a number or a name such as static. Only in the redistribute chain.",
    },
    local: {
      type: 'boolean',
      default: '0',
      help: "Match this router's own addresses instead of routes. Only in the redistribute chain.",
    },
    action: {
      type: 'action',
      default: 'allow',
      help: 'allow, deny or metric N; in redistribute also src-prefix PREFIX; in install also table N and pref-src ADDRESS.',
    },
  },
} as const satisfies SectionSpec;
