import { recordRecovered } from '../../core/charging/recovery.js';
import { EVENTS_SUFFIX } from '../../delivery/cursors.js';
import type { Channel } from '../../journal/replica/channel.js';
import type { Recovered } from '../../journal/replica/message.js';
import type { Position } from '../../journal/replica/position.js';
import { Publisher } from '../../journal/replica/publisher.js';
import type { TopicWriter } from '../../journal/replica/topic.js';
import type { Store } from '../../journal/store.js';
import { delay } from '../../platform/clock.js';
import type { Environment } from '../../platform/environment.js';
import { type Scope, scopeOf } from '../../platform/scope.js';
import { type Sgsn, STOP_PATIENCE_MS } from '../sgsn.js';
import { offerUnbilled } from './offer-unbilled.js';

/** The standby repeats its request, and anyone may write an old one into the topic again. */
const SNAPSHOT_GAP_MS = 10_000;

/** A node, and what its machine opens around it. */
export interface Service {
  readonly sgsn: Sgsn;
  start(): Promise<void>;
  /** Closes what may change the node. */
  beforeStop(): void;
  close(): Promise<void>;
}

/** The role in which a node of a pair serves the phones, and publishes its journal. */
export class Active {
  readonly publisher: Publisher;
  private readonly scope: Scope;
  private serving = false;
  private snapshotAt = -Infinity;

  constructor(
    private readonly env: Environment,
    private readonly service: Service,
    store: Store,
    channel: Channel,
    { position, writer }: { position: Position; writer: TopicWriter | undefined },
    onFenced: () => void,
  ) {
    const { journal } = service.sgsn;
    this.scope = scopeOf(env);
    this.publisher = journal.replication = new Publisher(
      { ...env, ...this.scope },
      journal,
      store,
      channel,
      position,
      writer,
      {
        onFenced,
        onSnapshotWanted: () => this.takeSnapshot(),
        onRecovered: (recovered) => this.record(recovered),
      },
    );
  }

  get sgsn(): Sgsn {
    return this.service.sgsn;
  }

  async start(): Promise<void> {
    const { journal, state } = this.sgsn;
    this.reportLackingRecords();
    await this.service.start();
    this.serving = true;
    void offerUnbilled(
      { ...this.env, ...this.scope },
      journal,
      () => [this.publisher.position, state],
      (part) => this.record(part),
    );
  }

  /**
   * Stops serving at once. Then it publishes the last usage, lets the sinks finish, and publishes their cursors.
   * Returns false if the topic has not taken all that.
   */
  async stop(): Promise<boolean> {
    const { sgsn, publisher } = this;
    this.serving = false;
    this.service.beforeStop();
    await sgsn.stopServing();
    let isPublished = await this.published(() => publisher.sent());
    if (isPublished) await sgsn.finishSinks();
    isPublished &&= await this.published(() => publisher.drained());
    sgsn.sinks.halt();
    publisher.stop();
    await sgsn.flush();
    await this.halt();
    return isPublished && sgsn.journal.failure === undefined;
  }

  /** Stops as a crash would. */
  halt(): Promise<void> {
    this.sgsn.halt();
    this.publisher.stop();
    this.scope.close();
    return this.service.close();
  }

  /** It does not wait for a Kafka that is known to be down. */
  private async published(publish: () => Promise<void>): Promise<boolean> {
    if (this.publisher.failure !== undefined) return false;
    const tooLate = delay(this.scope.clock, STOP_PATIENCE_MS).then(() => false);
    return Promise.race([publish().then(() => true), tooLate]).catch(() => false);
  }

  private record({ source, index, records }: Recovered): void {
    const { core } = this.sgsn.network;
    if (this.serving && !core.overload.congested) recordRecovered(core, source, index, records);
  }

  private takeSnapshot(): void {
    const now = this.env.clock.monotonic();
    if (!this.serving || now - this.snapshotAt < SNAPSHOT_GAP_MS) return;
    this.snapshotAt = now;
    void this.sgsn.retention.snapshot();
  }

  /** A standby that began at a snapshot lacks the records from before it, which a sink may still have waited for. */
  private reportLackingRecords(): void {
    const { journal, consumers } = this.sgsn;
    const { firstSeq } = journal;
    const chunk = journal.nearestSound('cdrs', 1, 1);
    const lastLacking =
      chunk === undefined
        ? journal.lastSeq('cdrs')
        : (chunk.records.findLast(({ seq }) => seq < firstSeq)?.seq ?? chunk.previous);
    for (const { name, cursor } of consumers.byName.values()) {
      if (cursor >= Math.min(name.endsWith(EVENTS_SUFFIX) ? Infinity : lastLacking, firstSeq - 1)) continue;
      this.env.log
        .category('gprs')
        .error?.(
          `ALARM: CDR sink ${name} lacks records between ${cursor} and ${firstSeq}, which only the other machine's journal has`,
        );
    }
  }
}
