import type { Recorder } from '../../events/recorder.js';
import type { PendingTariffTime } from '../../events/snapshot-events.js';
import type { Cancel } from '../../platform/clock.js';
import type { JournalAccess } from '../ports.js';
import type { Bearers } from '../session/bearers.js';
import type { PdpContext } from '../session/pdp-context.js';
import type { Settings } from '../settings.js';
import type { Projections } from '../state/projections.js';
import type { Snapshots } from '../state/snapshots.js';
import { sweep, type SweepParts } from '../state/sweep.js';
import { numbered } from './charge.js';
import { lastTariffTime, nextTariffTime } from './tariff-schedule.js';

/** Timers follow the steady clock, so the wall clock is read this often in case it has been set. */
const POLL_MS = 250;

interface TariffTimesParts extends SweepParts {
  readonly settings: Settings;
  readonly state: Projections;
  readonly recorder: Recorder;
  readonly journal: JournalAccess;
}

/**
 * `cdr tariff-time`: a record for every session, with its volumes as of that instant. At the instant the counts are
 * only held. The records are then cut a slice at a time, and at once for a session that is about to change. No
 * later usage is reported before a session's cut, so after a crash its events still give the volumes as of then.
 */
export class TariffTimes {
  /** The wall time from which `next` was found. It is undefined until `resume`. */
  private since: number | undefined;
  private next = Infinity;
  private cancelPoll: Cancel | undefined;
  private sweeping = false;

  constructor(
    private readonly parts: TariffTimesParts,
    private readonly snapshots: Pick<Snapshots, 'state'>,
    /** A function, because the bearers are made after this, which they need. */
    private readonly bearers: () => Pick<Bearers, 'holdUsage' | 'reportHeld'>,
  ) {}

  /** Takes up the tariff times that passed while the node was down. No packet must have been counted yet. */
  resume(downMs: number): void {
    this.schedule(this.parts.env.clock.now() - downMs);
    this.poll();
    void this.sweep();
  }

  applySettings(): void {
    if (this.since === undefined) return;
    this.catchUp();
    this.schedule(this.parts.env.clock.now());
    this.poll();
  }

  /** Records the tariff times that have passed. It precedes every event, as a timer may be late. */
  catchUp(): void {
    if (this.next === Infinity) return;
    const now = this.parts.env.clock.now();
    // The clock has been set back, so a tariff time may come again.
    if (now < (this.since ?? 0)) this.schedule(now);
    if (now < this.next) return;
    // Nothing was carried between those that a stop or a clock step passed over, so the first and the last do.
    const passed = new Set([
      this.next,
      Math.max(this.next, lastTariffTime(this.parts.settings.cdr.tariffTimes, now)),
    ]);
    this.schedule(now);
    this.reach(passed);
  }

  /** Cuts the records that a session still owes to tariff times. Returns false if it owes none. */
  cut(pdpId: number): boolean {
    this.catchUp();
    const { state } = this.parts;
    const pdp = state.tariffTimes.length === 0 ? undefined : state.pdp.get(pdpId);
    if (pdp?.createdSeq === undefined) return false;
    const lastSeq = pdp.lastRecord?.seq ?? pdp.createdSeq;
    const owed = state.tariffTimes.filter(({ seq }) => seq > lastSeq);
    if (owed.length === 0) return false;
    this.snapshots.state(pdp.mmId, pdp.imsi);
    this.bearers().reportHeld(pdp);
    for (const tariffTime of owed) this.cutAt(pdp, tariffTime);
    return true;
  }

  private cutAt({ id: pdpId, mmId, imsi }: PdpContext, { at, steadyAt }: PendingTariffTime): void {
    const { state, recorder } = this.parts;
    const asOf = { time: at, agoMs: Math.max(0, recorder.steadyNow() - steadyAt) };
    recorder.record(
      numbered(state, recorder.run, {
        type: 'charging.record-cut',
        mmId,
        imsi,
        pdpId,
        reason: 'tariff-time',
        asOf,
      }),
    );
  }

  private schedule(since: number): void {
    this.since = since;
    this.next = nextTariffTime(this.parts.settings.cdr.tariffTimes, since);
  }

  private poll(): void {
    const { clock } = this.parts.env;
    this.cancelPoll?.();
    this.catchUp();
    if (this.next !== Infinity)
      this.cancelPoll = clock.after(Math.min(POLL_MS, this.next - clock.now()), () => this.poll());
  }

  private reach(instants: Iterable<number>): void {
    const { env, state, recorder } = this.parts;
    if (state.tariffTimes.length > 0) {
      // Records must not pile up behind a journal that cannot be written, so this tariff time then cuts none.
      if (this.parts.journal.failure !== undefined) return;
      // A bearer holds only one pair of counts.
      for (const { id } of state.pdp.all()) this.cut(id);
    }
    this.bearers().holdUsage();
    for (const instant of instants)
      recorder.record({ type: 'charging.tariff-time-reached', at: new Date(instant).toISOString() });
    env.clock.after(0, () => void this.sweep());
  }

  private async sweep(): Promise<void> {
    const { parts } = this;
    if (this.sweeping) return;
    this.sweeping = true;
    for (let oldest; (oldest = parts.state.tariffTimes[0]) !== undefined;) {
      await sweep(parts, parts.state.pdp.all(), ({ id }) => this.cut(id));
      parts.recorder.record({ type: 'charging.tariff-time-completed', at: oldest.at });
    }
    this.sweeping = false;
  }
}
