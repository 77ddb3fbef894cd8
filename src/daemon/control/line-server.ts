import type { Server, Socket } from 'node:net';
import type { GeneralConfig } from '../../config/config.ts';
import type { Logger } from '../logger.ts';
import { errorMessage } from '../text.ts';
import { LineClient } from './line-client.ts';

export type ClientLimit = 'max_control_clients' | 'max_control_request' | 'max_control_backlog';

/** The limits on clients, which all servers share, and how often each has refused. */
export class ClientLimits {
  readonly refused: Record<ClientLimit, number> = {
    max_control_clients: 0,
    max_control_request: 0,
    max_control_backlog: 0,
  };

  constructor(
    public values: Pick<GeneralConfig, ClientLimit>,
    private readonly log: Logger,
  ) {}

  /** Counts and logs a refusal, and returns the words for the client. */
  refuse(limit: ClientLimit, what: string): string {
    const reason = `${what} (${limit} is ${this.values[limit]})`;
    this.refused[limit]++;
    this.log.warn(`dropped a client: ${reason}`, limit);
    return reason;
  }
}

export interface LineProtocol {
  greeting(): string;
  refusal(reason: string): string;
  answer(line: string, client: LineClient): Promise<void>;
  /** A client that is being sent news stays, even when it has closed its own half. */
  isWatching(client: LineClient): boolean;
  /** How long any other client may be silent; 0 for ever. */
  readonly idle: number;
}

export class LineServer {
  private readonly clients = new Set<LineClient>();

  constructor(
    private readonly server: Server,
    private readonly protocol: LineProtocol,
    private readonly limits: ClientLimits,
    private readonly log: Logger,
  ) {
    server.on('connection', (socket) => this.accept(socket));
    server.on('error', (error) => log.warn(`cannot accept a client: ${error.message}`, 'accept'));
  }

  get size(): number {
    return this.clients.size;
  }

  close(): void {
    this.server.close();
    for (const client of this.clients) client.drop();
  }

  private accept(socket: Socket): void {
    const { limits, protocol } = this;
    const client = new LineClient(socket, (unread) => {
      if (unread <= limits.values.max_control_backlog) return true;
      limits.refuse('max_control_backlog', 'it reads too slowly');
      return false;
    });
    if (this.clients.size >= limits.values.max_control_clients) {
      return client.end(protocol.refusal(limits.refuse('max_control_clients', 'too many clients')));
    }
    this.clients.add(client);
    client.onClose(() => this.clients.delete(client));
    this.serve(client).catch((error: unknown) => {
      this.log.error(`cannot answer a client: ${errorMessage(error)}`, 'answer');
      client.drop();
    });
  }

  private async serve(client: LineClient): Promise<void> {
    const { limits, protocol } = this;
    await client.reply([protocol.greeting()]);
    for (;;) {
      const watching = protocol.isWatching(client);
      const next = await client.readLine(limits.values.max_control_request, watching ? 0 : protocol.idle);
      if (next === 'too-long') {
        return client.end(protocol.refusal(limits.refuse('max_control_request', 'the request is too long')));
      }
      if (next === 'ended') return watching ? client.lingerWhileOpen() : client.end();
      await protocol.answer(next.line, client);
    }
  }
}
