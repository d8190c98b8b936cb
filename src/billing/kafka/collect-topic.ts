/** What `sgsn collect` asks the brokers about its topic and its group. */
import kafkajs, { type Admin } from 'kafkajs';
import { UserError } from '../../platform/user-error.js';
import type { KafkaTopic } from './topic.js';

/** The oldest offset that a partition still holds, and the one that its next message gets. */
export interface Span {
  readonly low: number;
  readonly high: number;
}

export interface Committed {
  /** Negative if the group has none. */
  readonly offset: number;
  readonly metadata: string | null;
}

/** kafkajs commits this offset, with no metadata, when the group's is no longer in the log. */
const EARLIEST = -2;

export class TopicAdmin {
  private admin: Promise<Admin> | undefined;
  private lastCommitted = new Map<number, Committed>();
  private mayDescribe = true;

  constructor(
    private readonly source: KafkaTopic,
    private readonly group: string,
    private readonly warn: (message: string) => void,
  ) {}

  /** Throws a `UserError` for a compacted topic, which keeps only the last CDR of each subscriber. */
  async refuseCompaction(): Promise<void> {
    const { topic } = this.source;
    if (!this.mayDescribe) return;
    const resources = [
      { type: kafkajs.ConfigResourceTypes.TOPIC, name: topic, configNames: ['cleanup.policy'] },
    ];
    const answer = await this.ask((admin) =>
      admin.describeConfigs({ resources, includeSynonyms: false }),
    ).catch((error: unknown) => {
      if ((error as { type?: unknown }).type !== 'TOPIC_AUTHORIZATION_FAILED') throw error;
      this.mayDescribe = false;
      this.warn(`cannot tell whether ${topic} is compacted: this user lacks DescribeConfigs on it`);
      return undefined;
    });
    if (answer?.resources[0]?.configEntries[0]?.configValue.includes('compact') === true) {
      throw new UserError(
        `the topic ${topic} is compacted, so it keeps only the last CDR of each subscriber. Set its ` +
          'cleanup.policy to delete, and on each node run: sgsn sinks --state-dir DIR --rewind kafka --to start',
      );
    }
  }

  /** Unlike the other answers, this one never comes from kafkajs's cache. */
  async partitionCount(): Promise<number> {
    const { topics } = await this.ask((admin) => admin.fetchTopicMetadata({ topics: [this.source.topic] }));
    return topics[0]?.partitions.length ?? 0;
  }

  async spans(): Promise<Map<number, Span>> {
    const offsets = await this.ask((admin) => admin.fetchTopicOffsets(this.source.topic));
    return new Map(
      offsets.map(({ partition, low, high }) => [partition, { low: Number(low), high: Number(high) }]),
    );
  }

  /** Where kafkajs has just reset an offset, this gives the one from the call before. */
  async committed(): Promise<Map<number, Committed>> {
    const [answer] = await this.ask((admin) =>
      admin.fetchOffsets({ groupId: this.group, topics: [this.source.topic] }),
    );
    const entries = (answer?.partitions ?? []).map(({ partition, offset, metadata }): [number, Committed] => {
      const earlier = Number(offset) === EARLIEST ? this.lastCommitted.get(partition) : undefined;
      return [partition, earlier ?? { offset: Number(offset), metadata }];
    });
    return (this.lastCommitted = new Map(entries));
  }

  /** The next question gets a new connection. */
  close(): void {
    void this.admin?.then((admin) => admin.disconnect()).catch(() => undefined);
    this.admin = undefined;
  }

  private async ask<Answer>(question: (admin: Admin) => Promise<Answer>): Promise<Answer> {
    const connected = async (admin: Admin): Promise<Admin> => admin.connect().then(() => admin);
    const asked = (this.admin ??= connected(this.source.kafka.admin({ retry: { retries: 1 } })));
    try {
      return await question(await asked);
    } catch (error) {
      if (this.admin === asked) this.close();
      throw error;
    }
  }
}
