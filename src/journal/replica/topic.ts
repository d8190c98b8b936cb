/** The partition that carries a pair's journal: Kafka's, or a simulated one in tests. Every call has a deadline. */
export interface ReplicaTopic {
  readonly name: string;
  /** The first offset, and the one that the next message will get. */
  span(): Promise<{ readonly start: number; readonly end: number }>;
  /** Waits a moment if there is nothing yet. Undefined if the partition has no such offset. */
  read(offset: number): Promise<Fetched | undefined>;
  /** Writes a message without fencing anyone. */
  append(value: Buffer): Promise<void>;
  /** Once this has resolved, nothing more from an earlier writer reaches the partition. */
  fence(): Promise<TopicWriter>;
  close(): void;
}

export interface Fetched {
  readonly messages: readonly { readonly offset: number; readonly value: Buffer }[];
  /** Where the next read starts. */
  readonly next: number;
}

/** After a failure, some of the messages may have arrived, and the writer is of no more use. */
export interface TopicWriter {
  send(values: readonly Buffer[]): Promise<void>;
  close(): void;
}
