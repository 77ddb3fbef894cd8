import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Link, Port } from './link.ts';
import { startHolder, startKeeper } from './namespace.ts';
import { Node } from './node.ts';
import type { Process } from './process.ts';

export interface NodeOptions {
  /** Duplicate address detection; off by default. */
  dad?: boolean;
  /** On by default. A host that should listen to router advertisements needs it off. */
  forwarding?: boolean;
}

export interface LinkOptions {
  /** The devices' names; `to-PEER` by default. */
  names?: readonly [string, string];
  /** For each end, one or several `ADDRESS/LENGTH`. */
  addresses?: readonly [string | readonly string[], string | readonly string[]];
  mtu?: number;
}

/** The part of ava's `t` that a lab uses. */
interface TestContext {
  readonly passed: boolean;
  log(text: string): void;
  teardown(action: () => Promise<void>): void;
}

const LOG_LINES = 60;

/** A private network of namespaces. */
export class Lab {
  readonly #nodes: Node[] = [];
  #lastIndex = 100;

  private constructor(
    readonly directory: string,
    private readonly keeper: Process,
  ) {}

  /** Given ava's `t`, it closes with the test, and shows its programs' logs if that failed. */
  static async create(t?: TestContext): Promise<Lab> {
    const directory = mkdtempSync(join(tmpdir(), 'sadrd-lab-'));
    const keeper = await startKeeper(directory).catch((error: unknown) => {
      rmSync(directory, { recursive: true });
      throw error;
    });
    const lab = new Lab(directory, keeper);
    t?.teardown(() => {
      if (!t.passed) t.log(lab.logs());
      return lab.close();
    });
    return lab;
  }

  async node(name: string, { dad = false, forwarding = true }: NodeOptions = {}): Promise<Node> {
    const node = new Node(name, join(this.directory, name), await startHolder(this.keeper, dad, forwarding));
    this.#nodes.push(node);
    return node;
  }

  nodes<const Names extends string[]>(...names: Names): Promise<{ [Index in keyof Names]: Node }> {
    return Promise.all(names.map((name) => this.node(name))) as Promise<{ [Index in keyof Names]: Node }>;
  }

  /** A veth pair, up and with its link-local addresses. */
  async link(a: Node, b: Node, options: LinkOptions = {}): Promise<Link> {
    const [nameA, nameB] = options.names ?? [`to-${b.name}`, `to-${a.name}`];
    const link = new Link(
      new Port(a, nameA, this.#nextIndex(), [options.addresses?.[0] ?? []].flat()),
      new Port(b, nameB, this.#nextIndex(), [options.addresses?.[1] ?? []].flat()),
      options.mtu ?? 1500,
      () => this.#nextIndex(),
    );
    await link.create();
    return link;
  }

  /** A shared link: each member gets a device called `name`, and is end `a` of its link to the switch. */
  async bridge(name: string, members: readonly Node[]): Promise<Link[]> {
    const hub = await this.node(name, { forwarding: false });
    await hub.ip('link add name br0 up type bridge mcast_snooping 0');
    return Promise.all(
      members.map(async (member) => {
        const link = await this.link(member, hub, { names: [name, `to-${member.name}`] });
        await hub.ip(`link set dev ${link.b.name} master br0`);
        return link;
      }),
    );
  }

  #nextIndex(): number {
    return ++this.#lastIndex;
  }

  /** The last lines of every program started with `spawn`. */
  logs(): string {
    const tail = (text: string): string => text.trimEnd().split('\n').slice(-LOG_LINES).join('\n');
    return this.#nodes
      .flatMap((node) => node.processes.map((it) => `--- ${node.name}: ${it.label}\n${tail(it.output)}`))
      .join('\n');
  }

  async close(): Promise<void> {
    await Promise.all(this.#nodes.map((node) => node.close()));
    rmSync(this.directory, { recursive: true, force: true });
    await this.keeper.kill();
  }
}
