import type { Recorder } from '../../events/recorder.js';
import type { Projections } from './projections.js';
import { sweep, type SweepParts } from './sweep.js';

interface SnapshotsParts extends SweepParts {
  readonly state: Projections;
  readonly recorder: Recorder;
}

/** Takes snapshots while the node runs on: a slice at a time, and at once for a subscriber that is about to change. */
export class Snapshots {
  /** The `seq` at which the running snapshot started, or 0. */
  private since = 0;

  constructor(private readonly parts: SnapshotsParts) {}

  async take(): Promise<void> {
    const { parts } = this;
    const { restartCounter = 0, restartCounters, journal, lastCdrNumber, tariffTimes, mm, pdp } = parts.state;
    this.since = parts.recorder.nextSeq;
    parts.recorder.record({
      type: 'node.snapshot-started',
      restartCounter,
      ggsns: Object.fromEntries(restartCounters),
      journal,
      lastCdrNumber,
      tariffTimes: tariffTimes.length === 0 ? undefined : [...tariffTimes],
      offloadRate: parts.state.offloadRate,
      recoveries: parts.state.recoveries.length === 0 ? undefined : [...parts.state.recoveries],
    });
    await sweep(parts, mm.all(), ({ id, imsi }) => this.state(id, imsi));
    await sweep(
      parts,
      pdp.all(),
      ({ mmId, imsi, statedSeq }) => statedSeq < this.since && this.state(mmId, imsi),
    );
    this.since = 0;
    parts.recorder.record({ type: 'node.snapshot-completed' });
  }

  /** States an MM context and its subscriber's PDP contexts, unless the running snapshot has them already. */
  state(mmId: number, subscriber: string | undefined): void {
    if (this.since === 0) return;
    const { state, recorder } = this.parts;
    const mm = state.mm.get(mmId);
    if (mm !== undefined && mm.statedSeq < this.since) {
      const { id, imsi, statedSeq: _, ...context } = mm;
      recorder.record({ type: 'snapshot.mm-context', mmId: id, imsi, context });
    }
    for (const { id, mmId: owner, imsi, statedSeq, ...context } of state.pdp.ofSubscriber(subscriber ?? '')) {
      if (statedSeq < this.since)
        recorder.record({ type: 'snapshot.pdp-context', mmId: owner, imsi, pdpId: id, context });
    }
  }
}
