import { UnreplicatedBilling } from '../../core/charging/recovery.js';
import { Projections } from '../../core/state/projections.js';
import { JournalReader } from '../../journal/reader.js';
import type { Channel } from '../../journal/replica/channel.js';
import { Follower } from '../../journal/replica/follower.js';
import { firstPosition, type Position, savedPosition } from '../../journal/replica/position.js';
import type { TopicWriter } from '../../journal/replica/topic.js';
import type { RetentionSettings } from '../../journal/retention.js';
import type { Store } from '../../journal/store.js';
import { delay } from '../../platform/clock.js';
import type { Environment } from '../../platform/environment.js';
import { type Scope, scopeOf } from '../../platform/scope.js';
import { hex32, messageOf } from '../../platform/text.js';
import { offerUnbilled } from './offer-unbilled.js';

/** The active node sends something every second. */
const SILENCE_MS = 3000;
const REVIEW_MS = 1000;
const CATCH_UP_MS = 5000;

/** What a standby hands to the active node that it becomes. With a `writer`, it has begun a new term. */
export interface Handover {
  readonly position: Position;
  readonly state: Projections;
  readonly writer: TopicWriter | undefined;
}

/** The role in which a node of a pair follows the other's journal. */
export class Standby {
  readonly follower: Follower<Projections>;
  /** It ends with the role. */
  readonly scope: Scope;
  private hasCaughtUp = false;
  /** Retention has taken nothing from the topic, so if it shows no pair there has been none. */
  private isTopicNew = false;

  constructor(
    private readonly env: Environment,
    store: Store,
    private readonly channel: Channel,
    retention: RetentionSettings,
    state: Projections | undefined,
  ) {
    const journal = new JournalReader(store);
    const position =
      savedPosition(journal) ?? (journal.lastSeq('events') > 0 ? this.newPair(journal) : undefined);
    this.scope = scopeOf(env);
    const follower = (this.follower = new Follower(
      { ...env, ...this.scope },
      store,
      channel,
      position,
      state,
      {
        retention,
        newState: () => new Projections(),
        newBilling: (before, seq, source) => new UnreplicatedBilling(before, seq, source),
      },
    ));
    void offerUnbilled(
      { ...env, ...this.scope },
      journal,
      () => [this.hearsActive ? follower.position : undefined, follower.state],
      (part) => channel.ask(follower.position?.pair ?? '', { kind: 'recovered', ...part }),
    );
    void this.review();
  }

  /** Whether the other node has published something in the last seconds. */
  get hearsActive(): boolean {
    const { heard, ownsTerm } = this.follower;
    return !ownsTerm && heard !== undefined && this.env.clock.monotonic() - heard.at < SILENCE_MS;
  }

  /** Why it could not take over now. The node that was active last needs no Kafka to go on. */
  get obstacle(): string | undefined {
    const { failure, reader, ownsTerm, position, mayLackMessages, isForeignCopy } = this.follower;
    const topic = `the topic ${this.channel.topic.name}`;
    if (failure !== undefined) return `its journal cannot be written: ${failure}`;
    if (reader.refusal !== undefined) return reader.refusal;
    if (reader.failure !== undefined) return ownsTerm ? undefined : reader.failure;
    if (!this.hasCaughtUp) return `it is still reading ${topic}`;
    if (ownsTerm) return undefined;
    if (position === undefined) return this.isTopicNew ? undefined : `${topic} has no snapshot any more`;
    if (isForeignCopy) return 'its journal is a copy, and needs a snapshot from the active node';
    if (position.lacks !== undefined)
      return `it has no whole snapshot yet, as ${topic} has a gap or starts late`;
    return mayLackMessages
      ? `${topic} has a gap: it no longer has the messages that follow this journal`
      : undefined;
  }

  /** Rejects if Kafka cannot be read, or if the topic's end is further away than this. */
  async catchUpWithin(ms: number): Promise<void> {
    const isLate = await this.isLate(this.catchUp(), ms).catch((error: unknown) => {
      throw new Error(this.follower.reader.failure ?? messageOf(error));
    });
    if (isLate) throw new Error(this.obstacle ?? `it is still reading the topic ${this.channel.topic.name}`);
  }

  private async catchUp(): Promise<void> {
    await this.follower.reader.catchUp();
    if (this.follower.position === undefined) this.isTopicNew = (await this.channel.topic.span()).start === 0;
    this.hasCaughtUp = true;
  }

  /** Ends the role, and goes on with the term that the journal has, or with the first. It fences nobody. */
  async resume(): Promise<Handover> {
    await this.stop();
    const { position, state, journal } = this.follower;
    return { position: position ?? this.newPair(journal.reader), state, writer: undefined };
  }

  /** Ends the role, unless it throws before the new term is announced. */
  async takeOver(): Promise<Handover> {
    const { follower } = this;
    if (!follower.ownsTerm || follower.reader.failure === undefined) await this.catchUpWithin(CATCH_UP_MS);
    this.checkCanTakeOver();
    const { position, ownsTerm, reader, mayLackMessages } = follower;
    const cannotBeginTerm = reader.failure !== undefined || mayLackMessages || position?.number === 0;
    if (position === undefined || (ownsTerm && cannotBeginTerm)) return this.resume();

    const writer = await this.channel.topic.fence();
    try {
      await this.catchUpWithin(CATCH_UP_MS);
      this.checkCanTakeOver();
      await this.stop();
      return {
        position: await this.beginTerm(follower.position ?? position, writer),
        state: follower.state,
        writer,
      };
    } catch (error) {
      writer.close();
      throw error;
    }
  }

  get isStopped(): boolean {
    return this.follower.reader.isStopped;
  }

  async stop(): Promise<void> {
    const isLate = await this.isLate(this.follower.reader.stop(), CATCH_UP_MS);
    this.scope.close();
    if (isLate) throw new Error('its journal cannot be written');
  }

  halt(): void {
    this.scope.close();
    void this.follower.reader.stop();
  }

  private isLate(work: Promise<void>, ms: number): Promise<boolean> {
    return Promise.race([work.then(() => false), delay(this.scope.clock, ms).then(() => true)]);
  }

  private checkCanTakeOver(): void {
    const { obstacle } = this;
    if (obstacle !== undefined) throw new Error(obstacle);
    // A start reads this, and throws if it is damaged.
    this.follower.journal.reader.lastEvent();
  }

  /** The topic has the new term before the journal does, so that no two nodes ever serve in the same one. */
  private async beginTerm(last: Position, writer: TopicWriter): Promise<Position> {
    const { journal } = this.follower;
    const position = { ...last, term: last.term + 1, since: journal.last.events, number: 1 };
    const { pair, term, since, number, seq } = position;
    const span = { after: seq, upTo: seq, lastCdr: 0, first: 0, hasAllMeta: false, isComplete: false };
    await this.channel.publish(
      writer,
      { pair, term, since, number, time: this.env.clock.now(), ...span },
      [],
    );
    await journal.commit(position, undefined);
    return position;
  }

  private newPair(journal: JournalReader): Position {
    return firstPosition(journal, hex32(this.env.random()));
  }

  private async review(): Promise<never> {
    for (;;) {
      if (!this.hasCaughtUp) await this.catchUp().catch(() => undefined);
      const { position, isForeignCopy } = this.follower;
      const needsSnapshot = position !== undefined && (position.lacks === 'snapshot' || isForeignCopy);
      if (needsSnapshot && this.hasCaughtUp && this.hearsActive)
        await this.channel.ask(position.pair, { kind: 'snapshot-request' });
      await delay(this.scope.clock, REVIEW_MS);
    }
  }
}
