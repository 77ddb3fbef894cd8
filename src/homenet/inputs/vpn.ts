import type { System } from './system.ts';

const VPN_KINDS = /^(wireguard|amneziawg|tun|ovpn.*|vti6?|xfrm|l2tpeth|ipip|(ip6)?gre(tap)?|vxlan|geneve)$/;
const VPN_PROTOCOLS =
  /^(wireguard|amneziawg|openvpn|openconnect|openfortivpn|vpnc|pptp|l2tp|sstp|unet|vti|xfrm)$/;
/** These carry IPv4 over the ISP's own IPv6, on devices of any kind. */
const ISP_TUNNELS = /^(dslite|map|464xlat)$/;
/** What 464XLAT's translators call their tun device. */
const TRANSLATOR_NAME = /clat|nat64|^464-/;

export function isVpnProtocol(protocol: string): boolean {
  return VPN_PROTOCOLS.test(protocol);
}

/** A tunnel that its owner set up over the Internet, and that is no way to it. */
export function isVpn(device: string, system: System): boolean {
  const protocols = system.interfacesOn(device).map(({ protocol }) => protocol);
  if (protocols.some(isVpnProtocol)) return true;
  if (protocols.some((protocol) => ISP_TUNNELS.test(protocol)) || TRANSLATOR_NAME.test(device)) return false;
  return VPN_KINDS.test(system.linkNamed(device)?.kind ?? '');
}
