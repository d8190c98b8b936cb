import type { Counts } from '../../platform/counters.js';
import { JOURNAL_VERSION } from '../meta.js';
import type { Write } from '../store.js';
import type { TopicCipher } from './cipher.js';
import { type Commits, encodeMessage, type Recovered } from './message.js';
import type { ReplicaTopic, TopicWriter } from './topic.js';

export const REPLICA_COUNTERS = {
  name: 'replica',
  description: 'Replication of the journal',
  level: 'global',
  counters: {
    'tx:messages': 'Messages of commits that were published',
    'tx:bytes': 'Bytes in those',
    'rx:messages': 'Messages of commits that the standby has taken',
    'rx:unreadable': 'Records in the topic that are forged, under another key, or of another node',
    failures: 'Requests to Kafka that failed',
    gaps: 'Times that the standby found messages missing',
    takeovers: 'Times that this node became the active one',
    fenced: 'Times that it stopped serving, as the other had taken over',
  },
} as const;

/** A pair's topic, with the key and the name under which one node writes to it. */
export class Channel {
  constructor(
    readonly topic: ReplicaTopic,
    readonly cipher: TopicCipher,
    readonly node: string,
    readonly counts: Counts<typeof REPLICA_COUNTERS>,
  ) {}

  async publish(
    writer: TopicWriter,
    commits: Omit<Commits, 'kind' | 'node' | 'format'>,
    writes: readonly Write[],
  ): Promise<void> {
    const message = encodeMessage(
      { kind: 'commits', node: this.node, format: JOURNAL_VERSION, ...commits },
      writes,
    );
    await writer.send(this.cipher.encrypt(message));
    this.counts['tx:messages']++;
    this.counts['tx:bytes'] += message.length;
  }

  /** Sends a standby's message. Nobody confirms it, so the standby repeats it until it sees the effect. */
  async ask(
    pair: string,
    request: { kind: 'snapshot-request' } | ({ kind: 'recovered' } & Recovered),
  ): Promise<void> {
    try {
      for (const record of this.cipher.encrypt(encodeMessage({ node: this.node, pair, ...request })))
        await this.topic.append(record);
    } catch {
      this.counts.failures++;
    }
  }
}
