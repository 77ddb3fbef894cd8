/** A connection, or our end of a child's pipe. It closes by itself on an error, and when both directions have ended. */
export interface Stream {
  /**
   * The next bytes, which are the caller's to keep; undefined at the end of the input, or once closed. Rejects if
   * an error closed it. One read at a time. While nobody reads, the sender is held back.
   */
  read(): Promise<Uint8Array | undefined>;
  /**
   * Queues what the kernel does not take at once; does nothing unless `writable`. An empty write is made too,
   * and so finds out that the peer of a Unix socket has gone.
   */
  write(data: string | Uint8Array): void;
  /** False after `end`, and once closed. */
  readonly writable: boolean;
  /** Bytes in the queue. */
  readonly unsent: number;
  /** Resolves when the queue is empty, or the stream closed. */
  drained(): Promise<void>;
  /** Ends our direction, after what is queued. */
  end(): void;
  /** At once, dropping what is queued. Harmless when closed. */
  close(): void;
  readonly closed: Promise<void>;
}
