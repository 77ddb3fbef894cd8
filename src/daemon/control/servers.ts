import type { GeneralConfig } from '../../config/config.ts';
import type { Logger } from '../../log/logger.ts';
import { errorMessage } from '../../log/text.ts';
import type { StateFolder } from '../state/folder.ts';
import type { Controlled, ControlProtocol } from './control-protocol.ts';
import { ClientLimits, LineServer } from './line-server.ts';
import { claimSocket } from './listen.ts';
import { LocalServers } from './local-servers.ts';
import { openMailbox, type Mailbox } from './mailbox.ts';

/** The ways in: the control socket, rpcd's mailbox and babeld's protocol. Clients wait until `serve` is called. */
export class Servers {
  readonly limits: ClientLimits;
  private readonly local: LocalServers;
  private control: LineServer | undefined;
  private mailbox: Mailbox | undefined;
  private protocol: Promise<ControlProtocol> | undefined;
  private started: (daemon: Controlled) => void = () => undefined;
  private readonly daemon = new Promise<Controlled>((resolve) => (this.started = resolve));

  constructor(
    private readonly folder: StateFolder,
    private readonly log: Logger,
  ) {
    this.limits = new ClientLimits(log);
    this.local = new LocalServers(async () => (await this.daemon).routing, this.limits, log);
  }

  /** The control socket is the lock: a second daemon gets no further than this. */
  async claim(socket: string): Promise<void> {
    const server = await claimSocket(this.folder.path, socket);
    this.control = new LineServer(server, () => this.controlProtocol(), this.limits, this.log);
  }

  get isClaimed(): boolean {
    return this.control !== undefined;
  }

  /** All or nothing. */
  async configure(general: GeneralConfig): Promise<void> {
    await this.local.configure(general);
    this.limits.values = general;
  }

  serve(daemon: Controlled): void {
    this.started(daemon);
    this.folder.insist('rpc', () => {
      this.mailbox = openMailbox(
        this.folder.path,
        async (method, args) => (await this.controlProtocol()).call(method, args),
        (error) => this.log.warn(`cannot serve the ubus object: ${errorMessage(error)}`, 'mailbox'),
      );
    });
  }

  close(): void {
    this.mailbox?.close();
    this.local.close();
    this.control?.close();
  }

  /** Loaded by the first client: a daemon that nobody asks does not pay for the reports. */
  private controlProtocol(): Promise<ControlProtocol> {
    return (this.protocol ??= this.daemon.then(async (daemon) => {
      const { ControlProtocol } = await import('./control-protocol.ts');
      return new ControlProtocol(daemon);
    }));
  }
}
