import { delay } from '../../platform/clock.js';
import type { Environment } from '../../platform/environment.js';
import type { Logger } from '../../platform/log.js';
import { messageOf, printable } from '../../platform/text.js';
import type { Journal, Replication } from '../journal.js';
import { REPLICA_ENTRY } from '../meta.js';
import type { Store } from '../store.js';
import type { Channel } from './channel.js';
import type { Message, Recovered } from './message.js';
import { isRepeat, type Position } from './position.js';
import type { TopicWriter } from './topic.js';
import { NEWER, OTHER_PAIR, TopicReader } from './topic-reader.js';
import { Unpublished } from './unpublished.js';

/** Each message costs three requests, so commits are gathered for this long. */
const GATHER_MS = 100;
const HEARTBEAT_MS = 1000;
/** A node that has fenced us announces its term within this time, so that we do not fence it in turn. */
const RETRY_MS = 1000;
const SAVE_MS = 5000;
/** More than can be sent between two saves of the position. */
const UNSAVED_MESSAGES = 1_000_000;
/** For so long after a message, the node counts as sure that it is the active one. */
const CONFIRMED_MS = 5000;

/** It is told false if the publisher has stopped. */
type Waiter = (isSent: boolean) => void;

export interface PublisherUser {
  /** The other node has taken over. */
  onFenced(): void;
  onSnapshotWanted(): void;
  onRecovered(recovered: Recovered): void;
}

/** The active node's side: it tails the journal into the topic, and reads the topic for what the other node says. */
export class Publisher implements Replication {
  readonly replicated: { events: number; cdrs: number };
  /** Why commits do not reach the topic, while that is so. */
  failure: string | undefined;
  private readonly log: Logger;
  private readonly unpublished: Unpublished;
  private readonly reader: TopicReader;
  /** Since when commits wait, on the monotonic clock. */
  private waitingSince: number | undefined;
  private sentAt = -Infinity;
  private savedAt = -Infinity;
  /** What waits for the next message that reaches the journal's end, and for the next that leaves nothing. */
  private readonly waiting = { forEnd: [] as Waiter[], forAll: [] as Waiter[] };
  private stopped = false;

  constructor(
    private readonly env: Environment,
    private readonly journal: Journal,
    store: Store,
    private readonly channel: Channel,
    public position: Position,
    /** After a takeover, the writer that has fenced the other node. */
    private writer: TopicWriter | undefined,
    private readonly user: PublisherUser,
  ) {
    this.log = env.log.category('gprs');
    this.unpublished = new Unpublished(store, journal);
    this.replicated = { events: position.seq, cdrs: this.unpublished.lastCdrUpTo(position.seq) };
    this.waitingSince = env.clock.monotonic();
    this.reader = new TopicReader(env, channel, position.offset, {
      knownPair: () => (this.position.number > 0 ? position.pair : undefined),
      take: (message, next) => this.take(message, next),
      onOffsetLost: () => this.onOffsetLost(),
    });
    this.save();
    env.clock.after(GATHER_MS, () => void this.run());
  }

  get lagMs(): number {
    return this.waitingSince === undefined ? 0 : this.env.clock.monotonic() - this.waitingSince;
  }

  get isConfirmed(): boolean {
    return this.env.clock.monotonic() - this.sentAt < CONFIRMED_MS;
  }

  /** Why the topic is not this journal's, if it has never taken a message of it. */
  get refusal(): string | undefined {
    return this.position.number === 0 ? this.reader.refusal : undefined;
  }

  onCommit(lastSeq: number, metaNames: Iterable<string>, secretKeys: Iterable<number>): void {
    this.unpublished.onCommit(lastSeq, metaNames, secretKeys);
    if (this.unpublished.hasAfter(this.position.seq)) this.waitingSince ??= this.env.clock.monotonic();
  }

  sent(): Promise<void> {
    return this.waitIn(this.waiting.forEnd);
  }

  /** Like `sent`, but also with the keys that are only being sent again. */
  drained(): Promise<void> {
    return this.waitIn(this.waiting.forAll);
  }

  /** Saves the position, in the journal's next commit. */
  stop(): void {
    if (this.stopped) return;
    this.stopped = true;
    this.save();
    this.writer?.close();
    void this.reader.stop();
    for (const waiter of Object.values(this.waiting).flatMap((waiters) => waiters.splice(0))) waiter(false);
  }

  private async waitIn(waiters: Waiter[]): Promise<void> {
    const isSent = !this.stopped && (await new Promise<boolean>((resolve) => waiters.push(resolve)));
    if (!isSent) throw new Error('this node is no longer the active one');
  }

  private async run(): Promise<void> {
    const { clock } = this.env;
    while (!this.stopped) {
      try {
        const isDone = await this.step();
        await delay(clock, isDone ? GATHER_MS : clock.restMs());
      } catch (error) {
        this.fail(error);
        await delay(clock, RETRY_MS);
      }
    }
  }

  /** Sends one message, if one is due. False if more waits. */
  private async step(): Promise<boolean> {
    const { env, unpublished, waiting } = this;
    const isAwaited = waiting.forEnd.length + waiting.forAll.length > 0;
    const isDue = env.clock.monotonic() - this.sentAt >= HEARTBEAT_MS;
    if (!isAwaited && !isDue && !unpublished.hasAfter(this.position.seq)) return true;
    const writer = (this.writer ??= await this.connect());
    if (this.stopped) {
      writer.close();
      return true;
    }

    const { pair, term, since, seq } = this.position;
    const [number, startedAt] = [this.position.number + 1, env.clock.monotonic()];
    const [forEnd, forAll] = [waiting.forEnd.length, waiting.forAll.length];
    const { span, writes, reachesEnd } = unpublished.take(seq);
    await this.channel.publish(writer, { pair, term, since, number, time: env.clock.now(), ...span }, writes);

    if (this.failure !== undefined) this.log.notice?.('The journal is being replicated again');
    [this.failure, this.sentAt] = [undefined, startedAt];
    this.advance(number, span.upTo);
    if (reachesEnd) this.waitingSince = unpublished.hasAfter(span.upTo) ? startedAt : undefined;
    for (const resolve of waiting.forEnd.splice(0, reachesEnd ? forEnd : 0)) resolve(true);
    for (const resolve of waiting.forAll.splice(0, span.isComplete ? forAll : 0)) resolve(true);
    return span.isComplete;
  }

  /**
   * A new writer fences all others, so the topic must first show that the term is still ours. The second look
   * finds a term that began in between, and how far the last writer's messages came.
   */
  private async connect(): Promise<TopicWriter> {
    const look = async (): Promise<void> => {
      await this.reader.catchUp();
      const { refusal } = this.reader;
      // What this release cannot read may be the start of the other node's term.
      if (refusal !== undefined && (this.position.number === 0 || refusal.endsWith(NEWER)))
        throw new Error(refusal);
    };
    // The id of a new pair must be on disk before it is in the topic.
    if (this.position.number === 0) await this.journal.flushed();
    await look();
    const writer = await this.channel.topic.fence();
    await look().catch((error: unknown) => {
      writer.close();
      throw error;
    });
    return writer;
  }

  private take({ header }: Message, next: number): void {
    if (header.pair !== this.position.pair) return this.reader.refuse(OTHER_PAIR);
    if (header.kind === 'snapshot-request') return this.user.onSnapshotWanted();
    if (header.kind === 'recovered') return this.user.onRecovered(header);
    if (header.term > this.position.term) {
      // The offset stays before this message, for the standby that this node becomes.
      this.stop();
      return this.user.onFenced();
    }
    this.reader.refusal = undefined;
    this.position = { ...this.position, offset: next };
    if (!isRepeat(this.position, header)) this.advance(header.number, header.upTo);
  }

  /** Before its first message a run cannot know which numbers the last one used, so it shows the standby a gap. */
  private onOffsetLost(): void {
    const { number } = this.position;
    if (this.sentAt === -Infinity && number > 0)
      this.position = { ...this.position, number: number + UNSAVED_MESSAGES };
    this.user.onSnapshotWanted();
  }

  private advance(number: number, seq: number): void {
    if (this.stopped || number <= this.position.number) return;
    const [isFirst, hasRecords] = [this.position.number === 0, seq > this.position.seq];
    this.position = { ...this.position, number, seq };
    if (isFirst || this.env.clock.monotonic() - this.savedAt >= SAVE_MS) this.save();
    if (!hasRecords) return;
    Object.assign(this.replicated, { events: seq, cdrs: this.unpublished.lastCdrUpTo(seq) });
    this.journal.commits.emit('committed');
  }

  /** An old position does no harm, as the topic has the messages that follow it. */
  private save(): void {
    this.savedAt = this.env.clock.monotonic();
    this.journal.setMeta(REPLICA_ENTRY, this.position);
  }

  private fail(error: unknown): void {
    this.writer?.close();
    this.writer = undefined;
    if (this.stopped) return;
    this.unpublished.sendAllAgain();
    this.waitingSince ??= this.env.clock.monotonic();
    this.channel.counts.failures++;
    const reason = printable(messageOf(error));
    if (this.failure === undefined)
      this.log.error?.(
        `ALARM: the journal cannot be replicated, so its records wait for all sinks: ${reason}`,
      );
    this.failure = reason;
  }
}
