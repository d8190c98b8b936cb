/**
 * A pair's topic in Kafka. Only partition 0 is used. The active node writes in transactions under one
 * `transactional.id`, so the broker refuses it as soon as the other node has taken that id. A message counts once it
 * is in the partition, whatever becomes of its transaction, so readers read uncommitted.
 */
import type { Kafka, Producer } from 'kafkajs';
import { kafkaClient, type KafkaOptions } from '../../sinks/kafka/client.js';
import type { Fetched, ReplicaTopic, TopicWriter } from '../journal/replica/topic.js';
import type { Clock } from '../platform/clock.js';

const DEADLINE_MS = 10_000;
const FETCH_WAIT_MS = 500;
const FETCH_BYTES = 1 << 20;
const READ_UNCOMMITTED = 0;
const [LATEST, EARLIEST] = [-1, -2];

/** kafkajs reads only in a consumer group, which takes seconds to join. These are the internals below that. */
interface Cluster {
  connect(): Promise<void>;
  disconnect(): Promise<void>;
  addTargetTopic(topic: string): Promise<void>;
  findLeaderForPartitions(topic: string, partitions: number[]): Record<string, unknown>;
  findBroker(node: { nodeId: string }): Promise<Leader>;
}

interface Answer<Partition> {
  readonly responses: { readonly partitions: Partition[] }[];
}

interface Leader {
  listOffsets(request: object): Promise<Answer<{ offset: string }>>;
  fetch(
    request: object,
  ): Promise<Answer<{ messages: { offset: string; value: Buffer | null; isControlRecord: boolean }[] }>>;
}

function clusterOf(kafka: Kafka): Cluster {
  const symbol = Object.getOwnPropertySymbols(kafka).find(({ description }) =>
    description?.endsWith(':createCluster'),
  );
  const create = Reflect.get(kafka, symbol ?? '') as (options: object) => Cluster;
  return create({ allowAutoTopicCreation: false, metadataMaxAge: 300_000 });
}

function isUnknownTopic(error: unknown): boolean {
  const { type, cause } = error as { type?: unknown; cause?: unknown };
  return type === 'UNKNOWN_TOPIC_OR_PARTITION' || (cause instanceof Error && isUnknownTopic(cause));
}

function leave(client: { disconnect(): Promise<void> } | undefined): void {
  client?.disconnect().catch(() => undefined);
}

export class KafkaReplicaTopic implements ReplicaTopic {
  private connection: { readonly cluster: Cluster; readonly leader: Promise<Leader> } | undefined;
  private appender: Producer | undefined;

  constructor(
    private readonly clock: Clock,
    readonly name: string,
    private readonly node: string,
    /** The configuration may change the brokers and the credentials, which the next connection then uses. */
    private readonly options: () => KafkaOptions,
  ) {}

  span(): Promise<{ start: number; end: number }> {
    return this.atLeader(async (leader) => {
      const offsetAt = async (timestamp: number): Promise<number> => {
        const topics = [{ topic: this.name, partitions: [{ partition: 0, timestamp }] }];
        const { responses } = await leader.listOffsets({ isolationLevel: READ_UNCOMMITTED, topics });
        return Number(responses[0]?.partitions[0]?.offset);
      };
      const [start, end] = await Promise.all([offsetAt(EARLIEST), offsetAt(LATEST)]);
      return { start, end };
    });
  }

  read(offset: number): Promise<Fetched | undefined> {
    return this.atLeader(async (leader) => {
      const partitions = [{ partition: 0, fetchOffset: offset, maxBytes: FETCH_BYTES }];
      const request = {
        isolationLevel: READ_UNCOMMITTED,
        maxWaitTime: FETCH_WAIT_MS,
        topics: [{ topic: this.name, partitions }],
      };
      const answer = await leader.fetch(request).catch((error: unknown) => {
        if ((error as Error).name !== 'KafkaJSOffsetOutOfRange') throw error;
      });
      if (answer === undefined) return undefined;
      const records = (answer.responses[0]?.partitions[0]?.messages ?? []).filter(
        (record) => Number(record.offset) >= offset,
      );
      const messages = records
        .filter(({ isControlRecord }) => !isControlRecord)
        .map((record) => ({ offset: Number(record.offset), value: record.value ?? Buffer.alloc(0) }));
      return { messages, next: Number(records.at(-1)?.offset ?? offset - 1) + 1 };
    });
  }

  async append(value: Buffer): Promise<void> {
    const producer = this.appender ?? this.producer({ retry: { retries: 0 } });
    this.appender = undefined;
    await this.within(producer, async () => {
      await producer.connect();
      await producer.send({ topic: this.name, messages: [{ value }], acks: -1 });
    });
    leave(this.appender);
    this.appender = producer;
  }

  async fence(): Promise<TopicWriter> {
    const producer = this.producer({
      transactionalId: `event-sgsn-${this.name}`,
      idempotent: true,
      maxInFlightRequests: 1,
      // The broker asks for a retry while it is still closing the last transaction.
      retry: { retries: 8, initialRetryTime: 5, maxRetryTime: 500 },
    });
    await this.within(producer, async () => {
      await producer.connect();
      // The first transaction takes the id. One that has no messages sends nothing more.
      await (await producer.transaction()).abort();
    });
    return {
      send: (values) =>
        this.within(producer, async () => {
          const transaction = await producer.transaction();
          for (const value of values)
            await transaction.send({ topic: this.name, messages: [{ value }], acks: -1 });
          await transaction.commit();
        }),
      close: () => leave(producer),
    };
  }

  close(): void {
    leave(this.connection?.cluster);
    leave(this.appender);
    this.connection = this.appender = undefined;
  }

  private producer(config: Parameters<Kafka['producer']>[0]): Producer {
    const kafka = kafkaClient(this.options(), this.node);
    return kafka.producer({ ...config, allowAutoTopicCreation: false, createPartitioner: () => () => 0 });
  }

  /** After any failure the next call connects anew, and so finds the partition's new leader. */
  private async atLeader<Result>(action: (leader: Leader) => Promise<Result>): Promise<Result> {
    const connection = (this.connection ??= this.connect());
    try {
      return await this.within(connection.cluster, async () => action(await connection.leader));
    } catch (error) {
      if (this.connection === connection) this.connection = undefined;
      throw error;
    }
  }

  private connect(): { cluster: Cluster; leader: Promise<Leader> } {
    const kafka = kafkaClient(this.options(), this.node);
    const cluster = clusterOf(kafka);
    const findLeader = async (): Promise<Leader> => {
      await cluster.connect();
      await cluster.addTargetTopic(this.name).catch(async (error: unknown) => {
        if (!isUnknownTopic(error)) throw error;
        await this.create(kafka);
        await cluster.addTargetTopic(this.name);
      });
      const [nodeId = ''] = Object.keys(cluster.findLeaderForPartitions(this.name, [0]));
      return cluster.findBroker({ nodeId });
    };
    return { cluster, leader: findLeader() };
  }

  private async create(kafka: Kafka): Promise<void> {
    const admin = kafka.admin();
    try {
      await admin.connect();
      const configEntries = [{ name: 'cleanup.policy', value: 'delete' }];
      await admin.createTopics({
        topics: [{ topic: this.name, numPartitions: 1, configEntries }],
        waitForLeaders: false,
      });
    } finally {
      leave(admin);
    }
  }

  /** kafkajs can wait on a dead socket for minutes. A client that has failed is not used again. */
  private within<Result>(
    client: { disconnect(): Promise<void> },
    action: () => Promise<Result>,
  ): Promise<Result> {
    return new Promise<Result>((resolve, reject) => {
      const cancel = this.clock.after(DEADLINE_MS, () =>
        reject(new Error(`no answer in ${DEADLINE_MS / 1000} s`)),
      );
      action().then(resolve, reject).finally(cancel);
    }).catch((error: unknown) => {
      leave(client);
      throw error;
    });
  }
}
