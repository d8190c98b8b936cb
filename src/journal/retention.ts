import type { Bus } from '../events/bus.js';
import { steadyTime } from '../events/event.js';
import type { Recorder } from '../events/recorder.js';
import type { Clock } from '../platform/clock.js';
import type { Journal } from './journal.js';
import type { SnapshotMark } from './reader.js';

export const DAY_MS = 86_400_000;
const REVIEW_MS = 5000;
/** The node counts as quiet if it records fewer events than this between two reviews. */
const QUIET_EVENTS = 5000;
/** A snapshot is due after this many events for each context, but never before `LEAST_EVENTS` in all. */
const EVENTS_PER_CONTEXT = 8;
const LEAST_EVENTS = 100_000;
/**
 * The size of a typical event. Usage reports are smaller and quick to restore, so they count as a fraction of
 * one.
 */
const EVENT_BYTES = 160;
const REMOVALS_PER_COMMIT = 32;

/** The configuration changes these values in place, so they are read anew each time. */
export interface RetentionSettings {
  readonly maxDays: number;
  readonly maxMegabytes: number;
}

export interface RetentionUser {
  contexts(): number;
  takeSnapshot(): Promise<void>;
  /** The `seq` of the oldest record that a sink still needs. */
  oldestUnacknowledged(): number;
}

/** Keeps the journal, and the time to restore from it, bounded. It is only ever cut where a snapshot starts. */
export class Retention {
  private marks: SnapshotMark[];
  /** Where the journal starts. Until the first cut this is event 1, and not a snapshot. */
  private first: SnapshotMark;
  private started: Omit<SnapshotMark, 'endSeq'> | undefined;
  private snapshotting: Promise<void> | undefined;
  private trimming = false;
  /** When a cut was last put off because a sink still needed the records. */
  private heldAt = -Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly settings: RetentionSettings,
    private readonly journal: Journal,
    private readonly recorder: Recorder,
    bus: Bus,
    private readonly user: RetentionUser,
  ) {
    this.marks = journal.snapshots;
    const oldest = journal.nearestSound('events', 1, 1)?.records[0];
    const start = {
      seq: 1,
      endSeq: 0,
      at: oldest === undefined ? recorder.steadyNow() : steadyTime(oldest),
      written: 0,
    };
    this.first = this.marks.find(({ seq }) => seq === journal.firstSeq) ?? start;
    bus.on('node.snapshot-started', (event) => {
      this.started = { seq: event.seq, at: steadyTime(event), written: journal.written };
    });
    bus.on('node.snapshot-completed', ({ seq }) => {
      if (this.started !== undefined) this.save([...this.marks, { ...this.started, endSeq: seq }]);
    });
  }

  /** Bytes of records that the journal holds. */
  get size(): number {
    return this.journal.written - this.first.written;
  }

  start(): void {
    let seq = -Infinity;
    const tick = (): void => {
      if (this.recorder.nextSeq - seq < QUIET_EVENTS && this.wouldSpeedUpStart()) void this.snapshot();
      seq = this.recorder.nextSeq;
      this.review();
      this.clock.after(REVIEW_MS, tick);
    };
    this.journal.commits.on('committed', () => this.review());
    this.trim();
    tick();
  }

  async beforeStop(): Promise<void> {
    await this.snapshotting;
    if (this.wouldSpeedUpStart()) await this.snapshot();
  }

  /** Takes a snapshot, or waits for the one that is already being taken. */
  snapshot(): Promise<void> {
    return (this.snapshotting ??= this.user.takeSnapshot().then(() => (this.snapshotting = undefined)));
  }

  private wouldSpeedUpStart(): boolean {
    return this.eventsSinceSnapshot() > Math.max(this.user.contexts(), LEAST_EVENTS / 10);
  }

  private eventsSinceSnapshot(): number {
    return this.recorder.nextSeq - 1 - (this.marks.at(-1)?.endSeq ?? 0);
  }

  private review(): void {
    const [now, maxMs, maxBytes] = [
      this.recorder.steadyNow(),
      this.settings.maxDays * DAY_MS,
      this.settings.maxMegabytes * 2 ** 20,
    ];
    const last = this.marks.at(-1) ?? this.first;
    const [events, contexts] = [this.eventsSinceSnapshot(), this.user.contexts()];
    const bytes = this.journal.written - last.written;
    const due =
      Math.min(events, bytes / EVENT_BYTES) > Math.max(EVENTS_PER_CONTEXT * contexts, LEAST_EVENTS) ||
      (events > contexts && bytes > maxBytes / 4) ||
      (events > 0 && now - last.at > Math.min(DAY_MS, maxMs / 4));
    if (due) void this.snapshot();

    // A cut removes what precedes a snapshot, so the snapshot's age is that of the newest record that would go.
    for (const next of this.marks.filter(({ seq }) => seq > this.first.seq)) {
      if ((this.size <= maxBytes && now - next.at <= maxMs) || now - this.heldAt < 1000) return;
      if (this.user.oldestUnacknowledged() < next.seq) {
        this.heldAt = now;
        return;
      }
      this.first = next;
      this.journal.setMeta('first', next.seq);
      this.save(this.marks.filter(({ seq }) => seq >= next.seq));
      this.trim();
    }
  }

  private save(marks: SnapshotMark[]): void {
    this.marks = marks;
    this.journal.setMeta('snapshots', marks);
  }

  private trim(): void {
    if (this.trimming || !this.journal.removeSomeBefore(this.first.seq, REMOVALS_PER_COMMIT)) return;
    this.trimming = true;
    this.journal.afterCommit(() => {
      this.trimming = false;
      this.trim();
    });
  }
}
