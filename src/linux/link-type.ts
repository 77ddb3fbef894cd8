import type { KernelLink } from '../fib/kernel-state.ts';
import { listIfThere, readIfThere } from '../host/files.ts';
import { devicesIn } from './proc.ts';

export type LinkType = 'wired' | 'wireless' | 'tunnel' | 'unknown';

const TUNNELS =
  /^(wireguard|amneziawg|tun|ovpn.*|sit|ipip|ip6tnl|(ip6)?gre(tap)?|vti6?|xfrm|vxlan|geneve|l2tpeth)$/;
const WIRED = /^(veth|dsa|netkit)$/;
/** batman-adv presents a mesh as one link. */
const WIRELESS = /^(batadv|virt_wifi|lowpan)$/;
const LOWER = 'lower_';

/** The device's entries in /sys; none if that was mounted in another namespace and shows other devices. */
function sysfsEntries(link: KernelLink, root: string): string[] | undefined {
  const folder = `${root}/sys/class/net/${link.name}`;
  return readIfThere(`${folder}/ifindex`) === String(link.ifindex) ? listIfThere(folder) : undefined;
}

/** What it is itself, where that does not depend on other devices. */
function ownType(link: KernelLink, entries: string[] | undefined, root: string): LinkType | undefined {
  const { kind } = link;
  if (kind !== undefined) {
    if (TUNNELS.test(kind)) return 'tunnel';
    if (WIRED.test(kind)) return 'wired';
    return WIRELESS.test(kind) ? 'wireless' : undefined;
  }
  const radio = entries?.includes('wireless') || entries?.includes('phy80211');
  if (radio || devicesIn(`${root}/proc/net/wireless`).includes(link.name)) return 'wireless';
  return entries && !link.pointToPoint ? 'wired' : 'unknown';
}

/**
 * RFC 9080 REQ5. A bridge, bond or VLAN is what lies beneath it; one radio among its ports makes it wireless.
 * `root` holds /sys and /proc.
 */
export function detectLinkType(link: KernelLink, links: Iterable<KernelLink>, root = ''): LinkType {
  const entries = sysfsEntries(link, root);
  const own = ownType(link, entries, root);
  if (own) return own;
  const others = [...links].filter((other) => other.ifindex !== link.ifindex);
  const types = new Set(
    others
      .filter((other) => other.master === link.ifindex || entries?.includes(LOWER + other.name))
      .map((lower) => detectLinkType(lower, others, root)),
  );
  if (types.has('wireless')) return 'wireless';
  return types.size === 1 ? ([...types][0] as LinkType) : 'unknown';
}
