export interface NetifdInterface {
  readonly interface: string;
  readonly device?: string;
  readonly l3_device?: string;
  readonly 'ipv6-prefix'?: readonly unknown[];
  readonly 'ipv4-address'?: readonly { readonly address: string }[];
  readonly route?: readonly { readonly mask: number; readonly nexthop: string }[];
}

/** None if netifd cannot be asked. */
export async function netifdInterfaces(): Promise<NetifdInterface[]> {
  const dump = rpc.declare<{ interface: NetifdInterface[] }>({
    object: 'network.interface',
    method: 'dump',
    reject: true,
  });
  const reply = await dump().catch(() => undefined);
  return reply?.interface.filter((each) => each.interface !== 'loopback') ?? [];
}

/** The other names of the same connection, such as `wan6` and `eth1` for `wan`. */
export function aliasesOf(name: string, interfaces: readonly NetifdInterface[]): string[] {
  const deviceOf = (entry: NetifdInterface): string | undefined => entry.l3_device ?? entry.device;
  const [device = name] = interfaces.filter((entry) => entry.interface === name).map(deviceOf);
  return [
    device,
    ...interfaces.filter((entry) => deviceOf(entry) === device).map((entry) => entry.interface),
  ];
}

/** This router's own, and its modems'. */
export function routerAddresses(interfaces: readonly NetifdInterface[]): string[] {
  return interfaces.flatMap(({ 'ipv4-address': own = [], route = [] }) => [
    ...own.map(({ address }) => address),
    ...route.filter(({ mask }) => mask === 0).map(({ nexthop }) => nexthop),
  ]);
}
