import { DEFAULT_HISTORY_DIR, DEFAULT_STATE_DIR, type Command, type Flag } from './command.ts';

const PLACES = {
  socket: { value: 'PATH', help: 'the control socket (default: sadrd.sock in the state folder)' },
  'state-dir': { value: 'DIR', help: `the state folder (default: ${DEFAULT_STATE_DIR})` },
} satisfies Record<string, Flag>;
const JSON_FLAG = { json: { help: 'print JSON' } };
const REPORT = { ...JSON_FLAG, ...PLACES };
const CONFIG = {
  config: {
    value: 'FILE',
    short: 'c',
    help: 'UCI, or INI if it ends in .ini (default: /etc/config/sadrd, else /etc/sadrd.ini)',
  },
};
const KERNEL = {
  kernel: { choices: ['auto', 'netlink', 'ip'], help: 'how to talk to the kernel (default: auto)' },
};
const LISTING = {
  ipv4: { short: '4', help: 'only IPv4' },
  ipv6: { short: '6', help: 'only IPv6' },
  from: { value: 'PREFIX', help: 'only sources within PREFIX' },
  interface: { value: 'DEVICE', help: 'only through DEVICE' },
  filter: { value: 'TEXT', help: 'only rows with TEXT in a prefix, address, device or router-id' },
  offset: { value: 'N', help: 'skip the first N rows' },
  limit: { value: 'N', help: 'print at most N rows' },
};
const PREFIX = { usage: '[PREFIX]', min: 0, max: 1 };

// Each command loads only its own code, which keeps the daemon small and quick to start.
type Queries = typeof import('./queries.ts');
const query = (name: keyof Queries): Command['run'] => {
  return async (invocation) => (await import('./queries.ts'))[name](invocation);
};

export const COMMANDS: readonly Command[] = [
  {
    name: 'run',
    summary: 'Run the daemon in the foreground, on the named and the configured interfaces',
    operands: { usage: '[IFACE...]', min: 0, max: Infinity },
    flags: {
      ...CONFIG,
      ...KERNEL,
      hooks: { value: 'DIR', help: 'run each executable in DIR when an uplink changes' },
      'history-dir': {
        value: 'DIR',
        help: `where keep_history keeps the outages (default: ${DEFAULT_HISTORY_DIR})`,
      },
      'log-format': {
        choices: ['time', 'plain', 'syslog'],
        help: 'start log lines with the time (default), the level, or <PRIORITY>',
      },
      ...PLACES,
    },
    run: async (invocation) => (await import('./run.ts')).run(invocation),
  },
  {
    name: 'check',
    summary: 'Validate the configuration and print what it amounts to',
    flags: { ...CONFIG, ...JSON_FLAG },
    run: async (invocation) => (await import('./files.ts')).check(invocation),
  },
  {
    name: 'status',
    summary: 'Say whether all is well, and what to do if not',
    flags: REPORT,
    run: query('status'),
  },
  {
    name: 'interfaces',
    summary: 'List the interfaces, and why any is not in use',
    flags: REPORT,
    run: query('interfaces'),
  },
  {
    name: 'neighbours',
    summary: 'List the neighbours, and why any is not usable',
    flags: REPORT,
    run: query('neighbours'),
  },
  {
    name: 'routes',
    summary: 'List the routes to PREFIX or within it, and why any is not selected',
    operands: PREFIX,
    flags: { selected: { help: 'only selected and announced routes' }, ...LISTING, ...REPORT },
    run: query('routes'),
  },
  {
    name: 'uplinks',
    summary: "List this router's uplinks and LANs, and every ISP in the home",
    flags: REPORT,
    run: query('uplinks'),
  },
  {
    name: 'probe',
    summary: 'Probe now by each uplink, and say who answered and how fast; it needs no daemon',
    operands: { usage: '[UPLINK]', min: 0, max: Infinity },
    flags: {
      target: { value: 'ADDRESS...', repeats: true, help: "probe these (default: each uplink's track_ip)" },
      request: { value: 'FILE', help: "take the ubus method's arguments from FILE, and answer as it does" },
      ...CONFIG,
      ...KERNEL,
      ...REPORT,
    },
    run: async (invocation) => (await import('./probe.ts')).probe(invocation),
  },
  {
    name: 'history',
    summary: "List the home's outages, newest first, and each uplink's availability",
    flags: REPORT,
    run: query('history'),
  },
  {
    name: 'dismiss',
    summary: 'Stop showing a router, uplink or ISP prefix that has gone, unless it returns',
    operands: { usage: 'NAME', min: 1, max: 1 },
    flags: REPORT,
    run: query('dismiss'),
  },
  {
    name: 'explain',
    summary: 'Say which route takes a packet, and whether the kernel agrees',
    operands: { usage: 'DESTINATION', min: 1, max: 1 },
    flags: { from: { value: 'SOURCE', help: "the packet's source address" }, ...REPORT },
    run: query('explain'),
  },
  {
    name: 'kernel',
    summary: 'List the routes and rules that sadrd keeps in the kernel, with the reason for each',
    operands: PREFIX,
    flags: { ...LISTING, ...REPORT },
    run: query('kernel'),
  },
  { name: 'monitor', summary: 'Print changes as they happen', flags: REPORT, run: query('monitor') },
  {
    name: 'reload',
    summary: 'Apply the configuration file again, all or nothing',
    flags: REPORT,
    run: query('reload'),
  },
  {
    name: 'metrics',
    summary: "Print counters and gauges in Prometheus's text format",
    flags: REPORT,
    run: query('metrics'),
  },
  {
    name: 'health',
    summary: 'Exit 0 if the daemon answers and can route, else 1',
    flags: { strict: { help: "fail on any of status's problems" }, ...REPORT },
    run: query('health'),
  },
  {
    name: 'cleanup',
    summary: 'Remove the routes, rules and addresses that a killed daemon left behind',
    flags: { ...CONFIG, ...KERNEL, ...PLACES },
    run: async (invocation) => (await import('./run.ts')).cleanup(invocation),
  },
  {
    name: 'import',
    summary: "Turn mwan3's or babeld's configuration into sadrd's",
    operands: { usage: 'FILE', min: 1, max: 1 },
    flags: {
      output: {
        value: 'FILE',
        short: 'o',
        help: 'write a new file, keys included (default: print, without keys)',
      },
      format: { choices: ['uci', 'ini'], help: 'what to write (default: ini for a name in .ini, else uci)' },
    },
    run: async (invocation) => (await import('./files.ts')).importConfig(invocation),
  },
];
