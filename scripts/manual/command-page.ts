import type { Command, Flag } from '../../src/cli/command.ts';
import { COMMANDS } from '../../src/cli/commands.ts';
import type { Release } from '../package/format.ts';
import { bold, escaped, italic, item, items, page, paragraphs } from './roff.ts';

const DESCRIPTION = paragraphs(
  'sadrd routes a home that has more than one ISP, on one router or several. Each packet leaves by the ISP that owns its source address, and hosts move to another ISP when one fails. Routers speak Babel (RFC 8966) with source-specific routes (RFC 9079).',
  "'sadrd run' is the daemon, which sadrd.service starts. Most other commands ask it through its control socket, which only root may open. Begin with 'sadrd status'.",
);

const SIGNALS = {
  SIGHUP: 'Reload the configuration.',
  'SIGTERM, SIGINT': 'Retract the routes, remove all that sadrd added to the kernel, and exit.',
  SIGQUIT: 'Exit, and leave the kernel and the neighbours as they are, for the next process to adopt.',
  'SIGUSR1, SIGUSR2': 'Log a summary.',
};

const FILES = {
  '/etc/sadrd.ini': 'The configuration.',
  '/etc/sadrd/hooks.d/':
    "Each executable here runs when an uplink changes, with ACTION (down, degraded or up), UPLINK, LABEL, FAMILY (4 or 6) and REASON in its environment, and within the service's sandbox.",
  '/run/sadrd/': 'The control socket, and the state that a restart takes over.',
  '/var/lib/sadrd/': 'The outages, if keep_history is set.',
};

function flagItem([long, { short, value, choices, help }]: [string, Flag]): string {
  const names = [...(short ? [`-${short}`] : []), `--${long}`].map(bold).join(', ');
  const operand = choices?.map(bold).join('|') ?? (value && italic(value));
  return item(operand ? `${names} ${operand}` : names, help);
}

/** Those that most commands take, which are described once. */
const COMMON: ReadonlyMap<string, Flag> = new Map(
  COMMANDS.flatMap(({ flags }) => Object.entries(flags)).filter(
    ([long, flag]) => COMMANDS.filter(({ flags }) => flags[long] === flag).length > COMMANDS.length / 2,
  ),
);

function commandSection({ name, summary, operands, flags }: Command): string[] {
  const heading = escaped(`sadrd ${name} ${operands?.usage ?? ''}`.trim());
  const own = Object.entries(flags).filter(([long]) => !COMMON.has(long));
  return [`.SS ${heading}`, escaped(`${summary}.`), ...own.map(flagItem)];
}

function commonItem([long, flag]: [string, Flag]): string {
  const others = COMMANDS.filter(({ flags }) => !flags[long]).map(({ name }) => name);
  return flagItem([long, { ...flag, help: `${flag.help}; not for ${others.join(', ')}` }]);
}

export function commandPage(release: Release): string {
  return page('sadrd', 8, release, {
    NAME: ['sadrd \\- source-specific Babel routing daemon for homes with more than one ISP'],
    SYNOPSIS: [
      `${bold('sadrd')} ${italic('COMMAND')} [${italic('OPTIONS')}]`,
      '.br',
      bold('sadrd --help | --version'),
    ],
    DESCRIPTION: [DESCRIPTION],
    COMMANDS: COMMANDS.flatMap(commandSection),
    'COMMON OPTIONS': [...COMMON].map(commonItem),
    SIGNALS: items(SIGNALS),
    FILES: items(FILES),
    'EXIT STATUS': items({ 0: 'Fine.', 1: 'Failed.', 2: 'Wrong usage.' }),
    'SEE ALSO': ['.BR sadrd.conf (5),', '.BR nft (8),', '.BR babeld (8)'],
  });
}
