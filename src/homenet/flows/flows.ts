import type { MarkRouting } from '../../fib/mark-tables.ts';
import type { Address } from '../../ip/address.ts';
import { selectedRoute } from '../inputs/babel.ts';
import { NO_SECTIONS } from '../inputs/config.ts';
import type { Inputs } from '../inputs/inputs.ts';
import type { System } from '../inputs/system.ts';
import type { Gateway } from '../uplinks/gateway.ts';
import type { UplinksState } from '../uplinks/uplinks.ts';
import { deviceNamed, ownExit, routerExit, routerName, works, type Device } from './exits.ts';
import { Marks, numberExits, type ExitNumber } from './marks.ts';
import { formatRuleset } from './nft/ruleset.ts';
import { IPV4_DEFAULT, OtherRouters, type OtherRouter } from './other-routers.ts';
import { gatewaysNamed, resolvePin } from './pins.ts';
import { isOfOtherRouter, sortPrefixes } from './prefixes.ts';
import { NO_DNS_FACTS, planResolvers } from './resolvers.ts';
import { markRouting, NO_ROUTING } from './routing.ts';
import { planSharing } from './sharing.ts';
import type { FlowsState } from './state.ts';

export interface FlowsPlan {
  /** The contents of the nftables table; absent when there is to be none. */
  readonly ruleset: string | undefined;
  readonly routing: MarkRouting;
  /** The DNS servers to keep asking, and whether queries are to be refused. Tell `dns` what comes of it. */
  readonly dnsChecks: readonly Address[];
  readonly refusesQueries: boolean;
}

export interface FlowsMemory {
  readonly marks: readonly ExitNumber[];
  readonly routers: readonly OtherRouter[];
}

/** Keeps each connection on its ISP, and places new ones by the pins and weights. */
export class Flows {
  dns = NO_DNS_FACTS;
  /** Of the last poll; absent while nothing is marked. */
  state: FlowsState | undefined;
  gateways: readonly Gateway[] = [];
  config = NO_SECTIONS;
  /** The exits for which the mask has no room. */
  unnumbered: readonly string[] = [];
  private numbers: readonly ExitNumber[];
  private readonly others: OtherRouters;

  constructor(memory: FlowsMemory, now: number) {
    this.numbers = memory.marks;
    this.others = new OtherRouters(memory.routers, now);
  }

  poll(inputs: Inputs, uplinks: UplinksState): FlowsPlan {
    const state = (this.state = this.decide(inputs, uplinks));
    if (!state) this.numbers = [];
    return {
      ruleset: state && formatRuleset(state),
      routing: state ? markRouting(state) : NO_ROUTING,
      dnsChecks: state?.resolvers.toCheck ?? [],
      refusesQueries:
        state !== undefined && state.resolvers.refused.length + state.resolvers.confined.size > 0,
    };
  }

  /** Those that take new IPv4 connections by their weight. */
  sharers(): Gateway[] {
    return this.state?.draws.flatMap(({ shares }) => shares.map(({ exit }) => exit.gateway)) ?? [];
  }

  memory(): FlowsMemory {
    return { marks: this.numbers, routers: this.state ? this.others.all : [] };
  }

  private decide(inputs: Inputs, uplinks: UplinksState): FlowsState | undefined {
    const { config, system, babel } = inputs;
    const gateways = uplinks.gateways.filter(({ uplink, family }) => uplink.families.includes(family));
    const { mark_connections: enabled, mark_mask: mask } = config.general;
    this.gateways = gateways;
    this.config = config;
    if (!enabled || gateways.length === 0) return undefined;
    const choice = uplinks.choices.find(({ key }) => key === IPV4_DEFAULT);
    const learned = choice?.chosen ? undefined : (choice?.learned ?? selectedRoute(babel, IPV4_DEFAULT));
    this.others.update(learned, inputs);
    if (!this.hasChoice(gateways, uplinks, inputs)) return undefined;

    const marks = new Marks(mask);
    const names = [...gateways.map(({ uplink }) => uplink.name), ...this.others.all.map(routerName)];
    this.numbers = numberExits(names, this.numbers, marks.capacity);
    const numbersOf = (name: string): number[] =>
      this.numbers.filter(({ id }) => id === name).map(({ number }) => number);
    this.unnumbered = [...new Set(names)].filter((name) => numbersOf(name).length === 0);

    const hasIpv4 = choice?.chosen !== undefined || this.others.all.some(({ offers }) => offers);
    const hasOtherWay = ({ family, uplink }: Gateway): boolean =>
      family === 4
        ? hasIpv4
        : gateways.some((other) => other.uplink !== uplink && works(other)) ||
          this.others.all.some(({ offers }) => offers) ||
          uplinks.isps.some((isp) => isp.state === 'up' && isOfOtherRouter(isp));
    const own = gateways.flatMap((gateway) =>
      numbersOf(gateway.uplink.name).map((number) =>
        ownExit(gateway, number, this.devicesFor(gateway, system), gateways, hasOtherWay(gateway)),
      ),
    );
    const routers = this.others.all.flatMap((router) =>
      numbersOf(routerName(router)).map((number) => routerExit(router, number, hasIpv4, inputs)),
    );
    const chosen =
      own.find(({ gateway }) => gateway === choice?.chosen?.gateway) ?? routers.find((exit) => exit.works);
    return {
      marks,
      own,
      routers,
      chosen,
      ownAddresses: system.addresses().map(({ address }) => address),
      pins: config.pins.map((pin) => resolvePin(pin, own, routers)),
      draws: planSharing(own, chosen),
      resolvers: planResolvers(own, routers, chosen, system, this.dns),
      dns: this.dns,
      prefixes: sortPrefixes(uplinks.isps, own, hasIpv4, inputs),
    };
  }

  /** netifd names a PPP device only once its route is in, so a gateway without one keeps the devices that it had. */
  private devicesFor({ id, uplink, defaults }: Gateway, system: System): Device[] {
    const before = this.state?.own.find(({ gateway }) => gateway.id === id)?.devices ?? [];
    const isFree = ({ name }: Device): boolean =>
      !this.gateways.some((one) => one.uplink.devices.includes(name));
    const kept = defaults.length > 0 ? [] : before.filter(isFree).map(({ name }) => name);
    return [...uplink.devices, ...kept].map((name) => deviceNamed(name, system));
  }

  /** A home with one uplink has nothing to choose, unless a strict pin keeps hosts off it. */
  private hasChoice(
    gateways: readonly Gateway[],
    { worked, isps }: UplinksState,
    { config }: Inputs,
  ): boolean {
    const known = gateways.filter(({ uplink }) => worked.has(uplink.name));
    const coversAll = (name: string): boolean => gatewaysNamed(name, known).length === known.length;
    return (
      known.some(({ uplink }) => !coversAll(uplink.name)) ||
      config.pins.some(({ strict, uplink }) => strict && !coversAll(uplink)) ||
      this.others.all.length > 0 ||
      isps.some(isOfOtherRouter)
    );
  }
}
