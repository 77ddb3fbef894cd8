import type { GeneralConfig } from '../../config/config.ts';
import type { Server } from '../../host/interface/sockets.ts';
import type { Logger } from '../../log/logger.ts';
import type { Routing } from '../routing.ts';
import { systemError } from '../../log/text.ts';
import { LineServer, type ClientLimits, type LineProtocol } from './line-server.ts';
import { listenOnLoopback, listenOnPath } from './listen.ts';

/** The sockets of babeld's monitoring protocol, by the option and value that ask for each. */
export class LocalServers {
  private readonly servers = new Map<string, LineServer>();
  private protocol: Promise<LineProtocol> | undefined;

  constructor(
    private readonly routing: () => Promise<Routing>,
    private readonly limits: ClientLimits,
    private readonly log: Logger,
  ) {}

  /** All or nothing: it throws, with the old sockets untouched, if a new one cannot be opened. */
  async configure({ local_port: port, local_path: path }: GeneralConfig): Promise<void> {
    const wanted = new Map<string, () => Promise<Server>>();
    if (port !== undefined) wanted.set(`local_port ${port}`, () => listenOnLoopback(port));
    if (path !== undefined) wanted.set(`local_path ${path}`, () => listenOnPath(path));
    const old = new Set(this.servers.keys());
    for (const [name, listen] of wanted) {
      if (old.has(name)) continue;
      try {
        this.servers.set(name, this.serve(await listen()));
      } catch (error) {
        this.keepOnly(old);
        throw new Error(`cannot listen on ${name}: ${systemError(error)}`);
      }
    }
    this.keepOnly(wanted);
  }

  close(): void {
    this.keepOnly(new Set());
  }

  private serve(server: Server): LineServer {
    const load = async (): Promise<LineProtocol> => {
      const { LocalProtocol } = await import('./local-protocol.ts');
      return new LocalProtocol(await this.routing());
    };
    return new LineServer(server, () => (this.protocol ??= load()), this.limits, this.log);
  }

  private keepOnly(names: { has(name: string): boolean }): void {
    for (const [name, server] of this.servers) {
      if (names.has(name)) continue;
      server.close();
      this.servers.delete(name);
    }
  }
}
