import type { OptionSpec, SectionSpec } from '../../src/config/schema/option.ts';
import { SCHEMA } from '../../src/config/schema/schema.ts';
import { RULES, valueKind } from '../option-reference.ts';
import type { Release } from '../package/format.ts';
import { bold, escaped, example, italic, item, page, paragraphs } from './roff.ts';

const EXAMPLE = `[uplink]
ifname = *
track_ip = 192.0.2.1 2001:db8:ffff::1

[uplink]
ifname = wwan0
backup = 1

[lan]
ifname = br0`;

function plain(markdown: string): string {
  return markdown.replaceAll('`', '');
}

function optionItem([name, spec]: [string, OptionSpec]): string {
  const absent = spec.required ? 'Required.' : `Default: ${spec.default ?? spec.whenAbsent}.`;
  return item(`${bold(name)} = ${italic(plain(valueKind(spec)))}`, `${spec.help}\n${absent}`);
}

function sectionLines([type, { help, options }]: [string, SectionSpec]): string[] {
  return [`.SS [${type}]`, escaped(help), ...Object.entries(options).map(optionItem)];
}

export function configPage(release: Release): string {
  return page('sadrd.conf', 5, release, {
    NAME: ['sadrd.conf \\- configuration of sadrd'],
    SYNOPSIS: [italic('/etc/sadrd.ini')],
    DESCRIPTION: [
      paragraphs(
        "A file whose name ends in .ini is INI, and any other is OpenWrt's UCI, with the same sections and options. netifd's names for interfaces exist only on OpenWrt; elsewhere, name devices.",
        "'sadrd check' lists every mistake. A file with one never starts the daemon, and on a reload leaves the running configuration in force.",
        ...RULES.map(plain),
      ),
    ],
    SECTIONS: Object.entries(SCHEMA).flatMap(sectionLines),
    EXAMPLES: ['One router, with a fixed line and a metered one:', example(EXAMPLE)],
    'SEE ALSO': ['.BR sadrd (8)'],
  });
}
