/** Takes the batches of `sgsn collect`, and watches the offsets for what the brokers no longer hold. */
import type { Batch } from 'kafkajs';
import { messageOf, printable } from '../../platform/text.js';
import { UserError } from '../../platform/user-error.js';
import { type CollectedFile, describeGap, reportOf } from './collect-file.js';
import type { Gap, Latest } from './collect-gaps.js';
import type { Commit, Member } from './collect-member.js';
import { arrivalsOf } from './collect-message.js';
import type { Committed, Span, TopicAdmin } from './collect-topic.js';

/** The topic's `cleanup.policy` is read again after this many checks. */
const POLICY_CHECKS = 15;

export interface CollectorSettings {
  readonly topic: string;
  readonly group: string;
  readonly forgetGaps: boolean;
}

export class Collector implements Member {
  readonly counts = { rows: 0, repeats: 0, skipped: 0, removed: 0, resets: 0 };
  /** Why the last attempt to collect or to check failed, until one succeeds. */
  failure: string | undefined;
  private assigned: readonly number[] = [];
  /** Counts the joins, so that what was asked before one is not applied after it. */
  private generation = 0;
  private isAdopted = false;
  private partitionCount = 0;
  private spans = new Map<number, Span>();
  private committed = new Map<number, Committed>();
  private checks = 0;
  /** The `latest` headers as of the check before. The CDRs that they name have had time to arrive. */
  private settled: Latest[] = [];
  /** The partitions whose gaps have been listed, or forgotten, since the start. */
  private readonly introduced = new Set<number>();
  /** Work is queued, because a write that began before we left the group may still be under way. */
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly file: CollectedFile,
    private readonly admin: TopicAdmin,
    private readonly settings: CollectorSettings,
    private readonly warn: (message: string) => void,
  ) {}

  get isUp(): boolean {
    return this.isAdopted && this.failure === undefined;
  }

  /** For each partition of this member: its open gaps, and how many messages waited at the last check. */
  status(): { partition: number; lag: number | undefined; gaps: Gap[] }[] {
    return this.assigned.map((partition) => {
      const span = this.spans.get(partition);
      const lag = span && Math.max(0, span.high - Math.max(span.low, this.offsetOf(partition) ?? 0));
      return { partition, lag, gaps: this.file.gaps.open(partition) };
    });
  }

  /** To be called before each attempt to join the group. */
  async prepare(): Promise<void> {
    this.generation++;
    this.isAdopted = false;
    await this.inTurn(() => this.file.flush());
    this.admin.close();
    this.partitionCount = await this.admin.partitionCount();
    await this.admin.refuseCompaction();
    await this.admin.committed();
  }

  failed(error: unknown): void {
    if (messageOf(error) !== this.failure)
      this.warn(`cannot collect ${this.settings.topic}, and will try again: ${printable(messageOf(error))}`);
    this.failure = messageOf(error);
  }

  async idle(): Promise<void> {
    await this.queue;
  }

  async joined(partitions: readonly number[]): Promise<void> {
    const generation = ++this.generation;
    this.isAdopted = false;
    const committed = await this.admin.committed();
    await this.inTurn(async () => {
      if (generation !== this.generation) return;
      this.assigned = partitions.toSorted((a, b) => a - b);
      const { topic, group } = this.settings;
      this.warn(
        `collecting ${topic} in the group ${group}, partitions: ${this.assigned.join(' ') || 'none'}`,
      );
      for (const partition of this.assigned) {
        const { offset = -1, metadata = null } = committed.get(partition) ?? {};
        this.file.gaps.adopt(partition, offset, metadata);
        this.introduce(partition);
      }
      [this.isAdopted, this.failure] = [true, undefined];
      await this.file.flush();
    });
  }

  take(batch: Batch): Promise<Commit[]> {
    return this.inTurn(async () => {
      const { partition } = batch;
      const arrivals = arrivalsOf(batch);
      const [first, expected] = [arrivals[0]?.offset ?? 0, this.offsetOf(partition)];
      if (expected !== undefined && first < expected) this.reportReset(partition, expected);
      if (expected !== undefined && first > expected) {
        // Offsets are also passed over for the markers of transactions, which are no loss.
        const low = (await this.admin.spans()).get(partition)?.low ?? 0;
        this.reportRemoved(partition, expected, Math.min(low, first));
      }
      const rows = await this.file.add(arrivals);
      const bad = arrivals.filter(({ record }) => record === undefined);
      this.counts.rows += rows;
      this.counts.repeats += arrivals.length - bad.length - rows;
      this.counts.skipped += bad.length;
      if (bad[0] !== undefined) {
        this.warn(
          `skipped what is no CDR, from partition ${partition} offset ${bad[0].offset} (${this.counts.skipped} in all)`,
        );
      }
      return this.commitOf(partition);
    });
  }

  async check(): Promise<Commit[]> {
    const { generation, settled, isAdopted } = this;
    const before = new Map(this.assigned.map((partition) => [partition, this.offsetOf(partition)]));
    if (!(await this.askBrokers())) return [];
    return this.inTurn(async () => {
      if (generation !== this.generation || !isAdopted) return [];
      const commits = this.assigned
        .filter((partition) => this.checkPartition(partition, before.get(partition), settled))
        .flatMap((partition) => this.commitOf(partition))
        .filter(({ partition, metadata }) => metadata !== this.committed.get(partition)?.metadata);
      this.settled = this.file.gaps.latest;
      await this.file.flush();
      return commits;
    });
  }

  /** False if the brokers cannot tell. The partitions that can still be read are then read all the same. */
  private async askBrokers(): Promise<boolean> {
    let count: number;
    try {
      count = await this.admin.partitionCount();
      if (count === this.partitionCount) {
        this.spans = await this.admin.spans();
        this.committed = await this.admin.committed();
        if (++this.checks % POLICY_CHECKS === 0) await this.admin.refuseCompaction();
      }
    } catch (error) {
      if (error instanceof UserError) throw error;
      this.failed(error);
      return false;
    }
    if (count !== this.partitionCount) throw new Error(`it now has ${count} partitions`);
    this.failure = undefined;
    return true;
  }

  /** `before` is the offset to read next from before the brokers were asked. True at the partition's end. */
  private checkPartition(partition: number, before: number | undefined, settled: readonly Latest[]): boolean {
    const span = this.spans.get(partition);
    if (span === undefined) return false;
    const progress = this.file.gaps.progressOf(partition);
    const offset = progress.offset ?? span.low;
    if (offset === before && (offset < span.low || offset > span.high)) {
      if (offset > span.high) this.reportReset(partition, offset);
      else this.reportRemoved(partition, offset, span.low);
      progress.offset = span.low;
    }
    if ((progress.offset ?? span.low) < span.high) return false;
    progress.offset ??= span.low;
    this.file.gaps.atEnd(partition, settled);
    return true;
  }

  private reportRemoved(partition: number, from: number, to: number): void {
    if (to <= from) return;
    this.counts.removed += to - from;
    const since = this.file.gaps.progressOf(partition).time ?? 'start';
    this.warn(
      `missing: ${to - from} messages of partition ${partition}, offsets ${from} to ${to - 1}, were deleted before ` +
        `they were read. On each node, run: sgsn sinks --state-dir DIR --rewind kafka --to ${since}`,
    );
  }

  private reportReset(partition: number, offset: number): void {
    this.counts.resets++;
    const since = this.file.gaps.progressOf(partition).time ?? 'start';
    this.warn(
      `partition ${partition} is read again from before offset ${offset}: the topic was recreated or lost its tail, ` +
        `or the group's offset is gone. To be sure of what was not yet read, on each node run: ` +
        `sgsn sinks --state-dir DIR --rewind kafka --to ${since}`,
    );
  }

  private introduce(partition: number): void {
    if (this.introduced.has(partition)) return;
    this.introduced.add(partition);
    const { forgetGaps } = this.settings;
    for (const gap of this.file.gaps.open(partition))
      this.warn(forgetGaps ? `given up: ${describeGap(gap)}` : reportOf(gap));
    if (forgetGaps) this.file.gaps.forget(partition);
  }

  private offsetOf(partition: number): number | undefined {
    return this.file.gaps.progressOf(partition).offset;
  }

  private commitOf(partition: number): Commit[] {
    const offset = this.offsetOf(partition);
    return offset === undefined ? [] : [{ partition, offset, metadata: this.file.gaps.metadata(partition) }];
  }

  private inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const done = this.queue.then(work);
    this.queue = done.catch(() => undefined);
    return done;
  }
}
