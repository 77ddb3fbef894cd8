import type { Node } from '../lib/index.ts';

export interface FirewallOptions {
  readonly wans: readonly string[];
  /** Ports that are forwarded from every WAN in IPv4, and let in in IPv6. */
  readonly forward?: {
    readonly port: number;
    readonly to: string;
    /** The router's LAN address stands in for the caller's. */
    readonly sourceNat?: boolean;
  };
  /** A port of the router's own that is open on every WAN. */
  readonly open?: number;
}

/**
 * What OpenWrt's stock firewall does to packets: a stateful `wan` zone that masquerades IPv4 and drops what it
 * cannot track. Every other device is in `lan`. A second call is a reload, which flushes this table alone.
 */
export function loadFirewall(router: Node, { wans, forward, open }: FirewallOptions): Promise<void> {
  const wan = `{ ${wans.map((device) => `"${device}"`).join(', ')} }`;
  const toPort = (port: number) => `meta l4proto { tcp, udp } th dport ${port}`;
  return router.nft(`
    table inet fw4
    flush table inet fw4
    table inet fw4 {
      chain refuse {
        meta l4proto tcp reject with tcp reset
        reject
      }
      chain to_wan {
        meta nfproto ipv4 ct state invalid drop
        accept
      }
      chain input {
        type filter hook input priority 0; policy drop;
        ct state established,related accept
        iifname != ${wan} accept
        icmp type echo-request accept
        meta l4proto ipv6-icmp accept
        ${open ? `${toPort(open)} accept` : ''}
        jump refuse
      }
      chain forward {
        type filter hook forward priority 0; policy drop;
        ct state established,related accept
        iifname != ${wan} oifname ${wan} jump to_wan
        iifname != ${wan} accept
        icmpv6 type { echo-request, echo-reply, destination-unreachable, packet-too-big, time-exceeded } accept
        ct status dnat accept
        ${forward ? `meta nfproto ipv6 ${toPort(forward.port)} accept` : ''}
        jump refuse
      }
      chain output {
        type filter hook output priority 0;
        ct state established,related accept
        oifname ${wan} jump to_wan
      }
      chain dstnat {
        type nat hook prerouting priority -100;
        ${forward ? `iifname ${wan} ${toPort(forward.port)} dnat ip to ${forward.to}` : ''}
      }
      chain srcnat {
        type nat hook postrouting priority 100;
        meta nfproto ipv4 oifname ${wan} masquerade
        ${forward?.sourceNat ? `iifname ${wan} ct status dnat masquerade` : ''}
      }
    }`);
}
