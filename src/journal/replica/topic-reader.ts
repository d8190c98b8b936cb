import { delay } from '../../platform/clock.js';
import type { Environment } from '../../platform/environment.js';
import type { Logger } from '../../platform/log.js';
import { messageOf, printable } from '../../platform/text.js';
import type { Channel } from './channel.js';
import type { Unreadable } from './cipher.js';
import { decodeMessage, type Message } from './message.js';

const RETRY_MS = 500;
export const NEWER = 'was written by a later release; upgrade event-sgsn on this machine';
/** Two journals under one name and key must not be mixed. */
export const OTHER_PAIR =
  "holds another journal than this machine's; to follow it, move this machine's journal away, and otherwise name a new topic";

const REFUSALS: Record<Unreadable, string> = {
  foreign: 'has records that no SGSN of a pair wrote; give the pair a topic of its own',
  'newer-version': NEWER,
  'other-key': "was written under another key; give both machines the same 'replica key'",
  forged: 'has records that fail their authentication',
};

export interface TopicUser {
  /** The id of the pair, once the node has read or sent a message of it. */
  knownPair(): string | undefined;
  /** `next` is the offset behind the message. */
  take(message: Message, next: number): void | Promise<void>;
  /** Called after the messages of one fetch. */
  flush?(): Promise<void>;
  /** Retention has overtaken the reader, or the brokers have lost messages. It goes on from the topic's start. */
  onOffsetLost(): void;
}

/** Reads a pair's topic from an offset on, for as long as the clock of its environment runs. */
export class TopicReader {
  /** Why Kafka cannot be read, while that is so. */
  failure: string | undefined;
  /** Why the topic is not ours to follow. The user clears it when a good message shows otherwise. */
  refusal: string | undefined;
  private readonly log: Logger;
  private readonly decrypt: ReturnType<Channel['cipher']['decrypter']>;
  private waiting: { readonly offset: number; resolve(): void; reject(error: unknown): void }[] = [];
  private taking: Promise<void> = Promise.resolve();
  isStopped = false;

  constructor(
    private readonly env: Environment,
    private readonly channel: Channel,
    private offset: number,
    private readonly user: TopicUser,
  ) {
    this.log = env.log.category('gprs');
    this.decrypt = channel.cipher.decrypter();
    env.clock.after(0, () => void this.run());
  }

  /** Resolves when the user has taken all that the topic holds now. Rejects if Kafka cannot be read. */
  async catchUp(): Promise<void> {
    const { end } = await this.channel.topic.span();
    if (this.isStopped) throw new Error('the node has changed its role');
    if (this.offset === end) return;
    // If the topic has become shorter than our offset, the next read shows that.
    await new Promise<void>((resolve, reject) => this.waiting.push({ offset: end, resolve, reject }));
  }

  /** Resolves when the user has been called for the last time. */
  async stop(): Promise<void> {
    this.isStopped = true;
    for (const waiter of this.waiting.splice(0)) waiter.reject(new Error('the node has changed its role'));
    await this.taking.catch(() => undefined);
  }

  refuse(reason: string): void {
    const refusal = `the topic ${this.channel.topic.name} ${reason}`;
    if (refusal !== this.refusal) this.log.error?.(`ALARM: ${refusal}`);
    this.refusal = refusal;
  }

  private async run(): Promise<void> {
    while (!this.isStopped) {
      try {
        await this.step();
        if (this.failure !== undefined)
          this.log.notice?.(`The topic ${this.channel.topic.name} is being read again`);
        this.failure = undefined;
      } catch (error) {
        this.fail(error);
        await delay(this.env.clock, RETRY_MS);
      }
    }
  }

  private async step(): Promise<void> {
    const { topic } = this.channel;
    const fetched = await topic.read(this.offset);
    if (fetched === undefined) {
      this.offset = (await topic.span()).start;
      if (!this.isStopped) this.user.onOffsetLost();
    } else {
      await (this.taking = this.takeAll(fetched.messages));
      this.offset = fetched.next;
    }
    const reached = this.waiting.filter(({ offset }) => offset <= this.offset);
    this.waiting = this.waiting.filter(({ offset }) => offset > this.offset);
    for (const waiter of reached) waiter.resolve();
  }

  private async takeAll(records: readonly { offset: number; value: Buffer }[]): Promise<void> {
    for (const { offset, value } of records) {
      if (this.isStopped) break;
      const message = this.read(value);
      if (message !== undefined) await this.user.take(message, offset + 1);
    }
    if (records.length > 0) await this.user.flush?.();
  }

  private read(record: Buffer): Message | undefined {
    const bytes = this.decrypt(record);
    if (bytes === undefined) return undefined;
    const message = typeof bytes === 'string' ? undefined : decodeMessage(bytes);
    const refusal = typeof bytes === 'string' ? REFUSALS[bytes] : message && this.refusalOf(message);
    if (refusal === undefined) return message;
    this.channel.counts['rx:unreadable']++;
    // Anyone can write these two. In a topic that is known to be ours, a message that they replace shows as a gap.
    const isNoise = (bytes === 'foreign' || bytes === 'forged') && this.user.knownPair() !== undefined;
    if (!isNoise) this.refuse(refusal);
    return undefined;
  }

  private refusalOf({ header }: Message): string | undefined {
    const { node } = this.channel;
    return header.node === node
      ? undefined
      : `is that of the node ${printable(header.node)}, and this is ${node}`;
  }

  private fail(error: unknown): void {
    if (this.isStopped) return;
    const reason = `cannot read the topic ${this.channel.topic.name}: ${printable(messageOf(error))}`;
    this.channel.counts.failures++;
    if (this.failure === undefined) this.log.error?.(`ALARM: ${reason}`);
    this.failure = reason;
    for (const waiter of this.waiting.splice(0)) waiter.reject(error);
  }
}
