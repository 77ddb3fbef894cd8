import type { Family } from '../../../ip/address.ts';
import { toPrefix } from '../../../ip/prefix.ts';
import { devicesOf } from '../exits.ts';
import type { Pin } from '../pins.ts';
import type { Context } from './context.ts';
import { deviceIn, FIRST_PACKET, oneOf, prefixIn, rule, TO_OPENER, type Chain, type Part } from './syntax.ts';

const ULA = toPrefix('fc00::/7');

/** The first pin that matches is the only one. */
function chainFor(family: Family, pins: readonly Pin[], actionsOf: (pin: Pin) => Part[]): Chain {
  const rules = pins.flatMap((pin) =>
    [prefixIn(family, 'saddr', pin.config.source), oneOf('ether saddr', pin.config.mac)].flatMap((match) =>
      [...actionsOf(pin), 'return'].map((action) => rule(match, action)),
    ),
  );
  // Inbound connections are answered by their WAN.
  return { name: `pins_ipv${family}`, rules: [family === 6 && rule(TO_OPENER, 'return'), ...rules] };
}

/** A strict pin holds every packet; another lets an open connection stay where it began. */
function ipv4Actions({ config, ipv4 }: Pin, context: Context): Part[] {
  if (ipv4 === 'free') return [];
  if (ipv4 === 'refused') return ['jump refuse', 'drop'];
  return [rule(config.strict ? '' : FIRST_PACKET, context.sendBy(ipv4))];
}

function ipv6Actions({ config, ipv6 }: Pin, { own, prefixes }: Context): Part[] {
  if (ipv6 === 'free') return [];
  const barred = own.filter(
    (exit) => exit.family === 6 && (ipv6 === 'other-routers' || !ipv6.includes(exit)),
  );
  const toOtherRouter =
    ipv6 !== 'other-routers' &&
    rule(
      deviceIn('oif', prefixes.devices),
      prefixIn(6, 'saddr', prefixes.others),
      prefixIn(6, 'daddr !=', [...prefixes.all, ULA]),
    );
  return [
    rule(deviceIn('oif', devicesOf(barred)), config.strict ? '' : 'ct state new', 'jump refuse'),
    // Only one direction of those passes here, so a later packet may well be the answer to an inbound connection.
    rule(toOtherRouter, 'tcp flags & (syn | ack) == syn jump refuse'),
    rule(toOtherRouter, 'meta l4proto != tcp ct state new jump refuse'),
  ];
}

export function pinChains(context: Context): Chain[] {
  if (context.pins.length === 0) return [];
  return [
    chainFor(4, context.pins, (pin) => ipv4Actions(pin, context)),
    chainFor(6, context.pins, (pin) => ipv6Actions(pin, context)),
  ];
}
