import type { GeneralConfig } from '../../config/config.ts';
import type { Server } from '../../host/interface/sockets.ts';
import type { Stream } from '../../host/interface/stream.ts';
import type { Logger } from '../../log/logger.ts';
import type { LimitReport } from '../../report/status.ts';
import { errorMessage } from '../../log/text.ts';
import { LineClient } from './line-client.ts';

/** Beyond these, a connection is closed without a word. */
const MAX_BEING_REFUSED = 32;

type ClientLimit = 'max_control_clients' | 'max_control_request' | 'max_control_backlog';

/** The limits on clients, which all servers share, and how often each has refused. */
export class ClientLimits {
  /** Tight, until the configuration has been read. */
  values: Pick<GeneralConfig, ClientLimit> = {
    max_control_clients: 8,
    max_control_request: 256,
    max_control_backlog: 0,
  };
  private readonly refused: Record<ClientLimit, number> = {
    max_control_clients: 0,
    max_control_request: 0,
    max_control_backlog: 0,
  };

  constructor(private readonly log: Logger) {}

  reports(): LimitReport[] {
    const options = Object.keys(this.refused) as ClientLimit[];
    return options.map((option) => ({ option, limit: this.values[option], refused: this.refused[option] }));
  }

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
  private readonly admitted = new Set<Stream>();
  private beingRefused = 0;

  /** Clients that come while the daemon is still starting wait for `protocol`. */
  constructor(
    private readonly server: Server,
    private readonly protocol: () => Promise<LineProtocol>,
    private readonly limits: ClientLimits,
    private readonly log: Logger,
  ) {
    server.accept(
      (stream) => void this.serve(stream),
      (error) => log.warn(`cannot accept a client: ${error.message}`, 'accept'),
    );
  }

  close(): void {
    this.server.close();
    for (const stream of this.admitted) stream.close();
  }

  private async serve(stream: Stream): Promise<void> {
    const { limits } = this;
    const admit = this.admitted.size < limits.values.max_control_clients;
    if (admit) this.admitted.add(stream);
    else if (this.beingRefused < MAX_BEING_REFUSED) this.beingRefused++;
    else return stream.close();
    const client = new LineClient(stream, {
      limit: () => limits.values.max_control_backlog,
      exceeded: () => limits.refuse('max_control_backlog', 'it reads too slowly'),
    });
    client.onClose(() => (admit ? this.admitted.delete(stream) : this.beingRefused--));
    try {
      const protocol = await this.protocol();
      if (admit) await this.converse(client, protocol);
      else client.end(protocol.refusal(limits.refuse('max_control_clients', 'too many clients')));
    } catch (error) {
      this.log.error(`cannot answer a client: ${errorMessage(error)}`, 'answer');
      stream.close();
    }
  }

  private async converse(client: LineClient, protocol: LineProtocol): Promise<void> {
    const { limits } = this;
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
