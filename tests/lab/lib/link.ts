import type { Node } from './node.ts';
import { waitFor } from './wait.ts';

export interface DropOptions {
  /** The share of packets lost, in per cent; 100 by default. */
  percent?: number;
  /** An nftables expression such as `udp dport 6696`; every packet by default. */
  match?: string;
}

/** One end of a link. */
export class Port {
  readonly mac: string;
  readonly linkLocal: string;
  readonly #table: string;

  constructor(
    readonly node: Node,
    readonly name: string,
    public ifindex: number,
    readonly addresses: readonly string[],
  ) {
    const id = ifindex.toString(16);
    const octets = id.padStart(4, '0');
    this.mac = `02:00:00:00:${octets.slice(0, 2)}:${octets.slice(2)}`;
    this.linkLocal = `fe80::ff:fe00:${id}`;
    this.#table = `netdev lab${id}`;
  }

  /** Silently drops what arrives here: the sender sees no error and the carrier stays. */
  dropIncoming({ percent = 100, match = '' }: DropOptions = {}): Promise<void> {
    const chance = percent < 100 ? `numgen random mod 10000 < ${Math.round(percent * 100)}` : '';
    const hook = `type filter hook ingress device "${this.name}" priority 0`;
    return this.#filter(`table ${this.#table} { chain lossy { ${hook}; ${match} ${chance} drop; }; }`);
  }

  acceptIncoming(): Promise<void> {
    return this.#filter('');
  }

  #filter(table: string): Promise<void> {
    return this.node.nft(`table ${this.#table}\ndelete table ${this.#table}\n${table}`);
  }

  /** The other end loses carrier. */
  down(): Promise<void> {
    return this.node.ip(`link set dev ${this.name} down`);
  }

  /** Also puts back the addresses, since Linux forgets IPv6 ones on a device that is down. */
  up(): Promise<void> {
    const addresses = this.addresses.map((address) => `address replace ${address} dev ${this.name}`);
    return this.node.ip(`link set dev ${this.name} up`, ...addresses);
  }

  async ready(): Promise<void> {
    await waitFor(`the link-local address of ${this.name} in ${this.node.name}`, async () =>
      (await this.node.run(['ip', '-6', 'address', 'show', 'dev', this.name])).includes(this.linkLocal),
    );
  }
}

/** A veth pair. */
export class Link {
  constructor(
    readonly a: Port,
    readonly b: Port,
    private readonly mtu: number,
    private readonly nextIndex: () => number,
  ) {}

  async create(): Promise<void> {
    // Where both ends have the same index, Linux reports carrier changes up to a second late.
    const end = (port: Port): string =>
      `name ${port.name} index ${port.ifindex} address ${port.mac} mtu ${this.mtu}`;
    await this.a.node.ip(`link add ${end(this.a)} type veth peer ${end(this.b)} netns ${this.b.node.pid}`);
    await this.restore();
  }

  /** Both ends lose carrier, since `b` is set down. */
  cut(): Promise<void> {
    return this.b.down();
  }

  /** Undoes `cut`. */
  async restore(): Promise<void> {
    await Promise.all([this.a.up(), this.b.up()]);
    await Promise.all([this.a.ready(), this.b.ready()]);
  }

  /** Silent loss in both directions. */
  async drop(options?: DropOptions): Promise<void> {
    await Promise.all([this.a.dropIncoming(options), this.b.dropIncoming(options)]);
  }

  /** Undoes `drop`. */
  async heal(): Promise<void> {
    await Promise.all([this.a.acceptIncoming(), this.b.acceptIncoming()]);
  }

  remove(): Promise<void> {
    return this.a.node.ip(`link delete dev ${this.a.name}`);
  }

  /** The same names and addresses on new devices with new indexes. */
  async recreate(): Promise<void> {
    await this.remove();
    this.a.ifindex = this.nextIndex();
    this.b.ifindex = this.nextIndex();
    await this.create();
  }
}
