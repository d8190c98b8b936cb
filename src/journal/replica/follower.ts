import type { SgsnEvent } from '../../events/event.js';
import { delay } from '../../platform/clock.js';
import type { Environment } from '../../platform/environment.js';
import type { Logger } from '../../platform/log.js';
import { messageOf } from '../../platform/text.js';
import { soundChunk } from '../chunk.js';
import { DamagedJournalError } from '../damage.js';
import { JOURNAL_VERSION } from '../meta.js';
import type { RetentionSettings } from '../retention.js';
import type { Store, Write } from '../store.js';
import type { Channel } from './channel.js';
import type { Commits, Message } from './message.js';
import { isNext, isRepeat, type Position } from './position.js';
import { eventsUpTo, saveRecordsAfter } from './rejoin.js';
import { StandbyJournal } from './standby-journal.js';
import { NEWER, OTHER_PAIR, TopicReader } from './topic-reader.js';
import { type Billing, removalsOf } from './unbilled.js';

const RETRY_MS = 1000;
/** Messages with no writes are committed only so often. */
const SAVE_MS = 10_000;

/** The projections, as far as a follower needs them. */
export interface FollowedState {
  readonly mm: { get(id: number): unknown };
  apply(event: SgsnEvent): void;
  restore(events: Iterable<SgsnEvent>): void;
  sort(): void;
  recoveredFrom(source: string): number;
}

export interface FollowerUser<State> {
  readonly retention: RetentionSettings;
  newState(): State;
  newBilling(state: State, replicatedSeq: number, source: string): Billing;
}

/** The standby's side: it follows the topic into its own journal, and keeps the projections up to date. */
export class Follower<State extends FollowedState> {
  readonly journal: StandbyJournal;
  readonly reader: TopicReader;
  state: State;
  /** True until the node that was active last sees a later term. Its journal may be ahead of the topic. */
  ownsTerm: boolean;
  /** The journal is a backup or a repair's copy. Its keys need not be those of its position, so it needs a new snapshot. */
  isForeignCopy: boolean;
  /** Messages may be missing that nothing has shown yet. */
  mayLackMessages = false;
  /** Why the journal cannot be written, while that is so. */
  failure: string | undefined;
  /** The last message's `time`, and when it was read on the monotonic clock. */
  heard: { readonly time: number; readonly at: number } | undefined;
  private readonly log: Logger;
  private savedAt = -Infinity;

  constructor(
    private readonly env: Environment,
    private readonly store: Store,
    private readonly channel: Channel,
    /** Undefined while the journal is empty. */
    public position: Position | undefined,
    /** The projections of the journal as it is, if the node has them already. */
    state: State | undefined,
    private readonly user: FollowerUser<State>,
  ) {
    this.log = env.log.category('gprs');
    this.journal = new StandbyJournal(store);
    const { copy } = this.journal.reader;
    this.ownsTerm = position !== undefined && (copy === undefined || position.number === 0);
    this.isForeignCopy = position !== undefined && !this.ownsTerm && copy?.by !== 'standby';
    const restored = state ?? this.restored(this.journal.last.events);
    if (restored === undefined && position !== undefined) this.position = { ...position, lacks: 'snapshot' };
    this.state = restored ?? user.newState();
    this.reader = new TopicReader(env, channel, position?.offset ?? 0, {
      knownPair: () => (this.position?.number === 0 ? undefined : this.position?.pair),
      take: (message, next) => this.take(message, next),
      flush: () => this.flush(),
      onOffsetLost: () => (this.mayLackMessages = true),
    });
  }

  private async take(message: Message, offset: number): Promise<void> {
    const { header } = message;
    const known = this.position;
    if (header.kind === 'commits' && header.format > JOURNAL_VERSION) return this.reader.refuse(NEWER);
    if (known !== undefined && header.pair !== known.pair) return this.reader.refuse(OTHER_PAIR);
    if (header.kind !== 'commits' || (known !== undefined && isRepeat(known, header))) return;
    if (known !== undefined && header.term > known.term) await this.rejoin(known, header);
    const { pair, term, since, number, upTo: seq } = header;
    // The journal of the node that was active, or a copy of it, is ahead of its saved position.
    const hasThem = term === known?.term && seq <= this.journal.last.events;
    this.ownsTerm &&= hasThem;
    const isAhead = hasThem && (this.ownsTerm || this.isForeignCopy);
    const lacks = isAhead ? known.lacks : await this.append(header, message.writes());
    this.position = {
      pair,
      term,
      since,
      number,
      seq,
      offset,
      lacks,
      unbilled: this.position?.unbilled ?? [],
    };
    this.heard = { time: header.time, at: this.env.clock.monotonic() };
    [this.reader.refusal, this.mayLackMessages] = [undefined, false];
    this.channel.counts['rx:messages']++;
  }

  /** Returns what the standby still lacks after these commits. */
  private async append(commits: Commits, writes: readonly Write[]): Promise<Position['lacks']> {
    const { journal } = this;
    const had = journal.last.events;
    const events = writes.flatMap(({ table, key, value = '' }) =>
      table === 'events' && Number(key) > had
        ? (soundChunk(table, { key: Number(key), value })?.records ?? [])
        : [],
    );
    let lacks = await this.checkFollows(commits, events);
    for (const event of events) {
      this.state.apply(event);
      const snapshot = journal.note(event);
      if (event.type === 'gmm.context-released')
        journal.add({ table: 'secrets', key: event.mmId, value: undefined });
      if (snapshot === undefined || lacks !== 'snapshot') continue;
      journal.beginAt(snapshot);
      this.state.sort();
      lacks = 'keys';
    }
    if (commits.hasAllMeta) journal.removeReplicatedMeta();
    for (const write of writes) if (this.isWanted(write, had)) journal.add(write);
    journal.last.events = Math.max(had, commits.upTo);
    journal.last.cdrs = Math.max(journal.last.cdrs, commits.lastCdr);
    journal.expire(commits.first, commits.time, this.user.retention);
    if (lacks !== 'keys' || !commits.isComplete) return lacks;
    this.log.notice?.('The standby has all that it needs to take over');
    return undefined;
  }

  /** The node's own secret has the id 0. */
  private isWanted({ table, key }: Write, had: number): boolean {
    if (table === 'secrets') return key === 0 || this.state.mm.get(Number(key)) !== undefined;
    return table === 'meta' || Number(key) > had;
  }

  /** If anything is missing before these commits or in them, the standby starts afresh from the next snapshot. */
  private async checkFollows(commits: Commits, events: readonly SgsnEvent[]): Promise<Position['lacks']> {
    const { position: known, journal } = this;
    const { number, after, upTo } = commits;
    const had = journal.last.events;
    const hasEvents = after <= had && events.length === Math.max(0, upTo - had);
    if (known === undefined && hasEvents && number === 1) return 'keys';
    if (known !== undefined && this.isForeignCopy) {
      this.isForeignCopy = false;
      await this.commit({ ...known, lacks: 'snapshot' });
    } else if (known !== undefined) {
      if (hasEvents && isNext(known, commits)) return known.lacks;
      const what = hasEvents ? 'messages with keys or cursors' : `some of the events ${had + 1} to ${upTo}`;
      this.channel.counts.gaps++;
      this.alarm(
        `the topic ${this.channel.topic.name} has a gap: it lacks ${what}. The standby cannot take over until the active node has sent a snapshot`,
      );
      await this.commit({ ...known, lacks: 'snapshot' });
    }
    journal.skipTo(after);
    this.state = this.user.newState();
    return 'snapshot';
  }

  /** A new term has begun, perhaps without this journal's last commits. */
  private async rejoin(known: Position, { term, since }: Commits): Promise<void> {
    const { journal, store, alarm } = this;
    this.ownsTerm = false;
    // If we have missed a term, or the topic has lost what it had confirmed, others may have billed any of them.
    const isSure = term === known.term + 1 && known.seq <= since;
    const keep = isSure ? since : Math.min(known.seq, since);
    if (journal.last.events <= keep) return;
    const dropped = `events ${keep + 1} to ${journal.last.events}`;
    if (journal.hasChanges) await this.commit(known);
    const before = isSure ? this.restored(keep) : undefined;
    const unbilled = [...known.unbilled];
    if (before === undefined) {
      const reason = isSure
        ? 'the state before them cannot be restored'
        : 'the topic does not show that the other node lacks them';
      alarm(`${dropped} are dropped unbilled, as ${reason}`);
    } else {
      const parts = { store, journal: journal.reader, alarm };
      const saved = await saveRecordsAfter(parts, keep, (source) =>
        this.user.newBilling(before, keep, source),
      );
      if (saved.records > 0) unbilled.push(saved);
      this.log.notice?.(
        `The ${dropped} were never replicated. They give ${saved.records} records for the active node to bill`,
      );
    }
    const state = this.isForeignCopy ? undefined : this.restored(keep);
    this.state = state ?? this.user.newState();
    journal.truncate(keep);
    await this.commit({
      ...known,
      seq: Math.min(known.seq, keep),
      lacks: state ? known.lacks : 'snapshot',
      unbilled,
    });
  }

  /** The state after the event `seq`, if the journal gives it. Only a node that may still serve from it fails on damage. */
  private restored(seq: number): State | undefined {
    const events = this.position?.lacks === 'snapshot' ? undefined : eventsUpTo(this.journal.reader, seq);
    if (events === undefined) return undefined;
    const state = this.user.newState();
    try {
      state.restore(events);
      return state;
    } catch (error) {
      if (this.ownsTerm || !(error instanceof DamagedJournalError)) throw error;
      this.alarm(`the standby's journal is damaged, so it needs a new snapshot: ${error.detail}`);
      return undefined;
    }
  }

  private readonly alarm = (text: string): void => this.log.error?.(`ALARM: ${text}`);

  private async flush(): Promise<void> {
    const { position, journal } = this;
    if (position === undefined || this.ownsTerm || this.isForeignCopy) return;
    const unbilled = position.unbilled.filter((each) => {
      if (this.state.recoveredFrom(each.source) < each.records) return true;
      for (const write of removalsOf(each)) journal.add(write);
      this.log.notice?.(`The active node has taken the ${each.records} records that were never replicated`);
      return false;
    });
    const isDue =
      journal.reader.copy?.by !== 'standby' || this.env.clock.monotonic() - this.savedAt >= SAVE_MS;
    if (journal.hasChanges || isDue) await this.commit({ ...position, unbilled });
  }

  /** The projections are ahead of the disk until this succeeds, so it is tried for as long as it takes. */
  private async commit(position: Position): Promise<void> {
    const { clock } = this.env;
    this.position = position;
    for (;;) {
      try {
        const at = new Date(this.heard?.time ?? clock.now()).toISOString();
        await this.journal.commit(position, { at, by: 'standby' });
        [this.failure, this.savedAt] = [undefined, clock.monotonic()];
        return;
      } catch (error) {
        if (this.failure === undefined)
          this.alarm(`the standby's journal cannot be written: ${messageOf(error)}`);
        this.failure = messageOf(error);
        await delay(clock, RETRY_MS);
      }
    }
  }
}
