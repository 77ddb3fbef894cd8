export interface NetifdInterface {
  readonly interface: string;
  readonly device?: string;
  readonly l3_device?: string;
  readonly 'ipv6-prefix'?: readonly unknown[];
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
