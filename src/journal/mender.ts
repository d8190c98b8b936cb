/**
 * Mends the damage that the daemon's readers meet. CDRs are rebuilt from the events, between packets. What cannot be
 * rebuilt is recorded as lost, so that it holds up nothing behind it.
 */
import type { Cdr } from '../events/cdr.js';
import type { Counts } from '../platform/counters.js';
import type { Environment } from '../platform/environment.js';
import type { Logger } from '../platform/log.js';
import { Pacer } from '../platform/pacer.js';
import { messageOf } from '../platform/text.js';
import { cdrWrites, encodeChunk, parseChunk } from './chunk.js';
import { withBitCorrected } from './correct.js';
import { describeGap, type Gap, REPAIR_COMMAND } from './damage.js';
import type { Journal } from './journal.js';
import { lostCdrs, type NewReplay, Rebuilder } from './rebuild.js';
import type { Write } from './store.js';

const RETRY_MS = 60_000;

const DAMAGE_COUNTERS = {
  name: 'journal-damage',
  description: 'Damage to the event journal',
  level: 'global',
  counters: {
    found: 'Ranges of records that were found damaged or missing',
    'bits:corrected': 'Flipped bits in events that were corrected',
    'cdrs:rebuilt': 'CDRs that were rebuilt from the events',
    'cdrs:lost': 'Ranges of CDRs that could not be rebuilt',
    'events:lost': 'Events that were given up',
  },
} as const;

export interface MenderUser {
  readonly newReplay: NewReplay;
  /** Takes a snapshot, because a start could no longer restore the state from the last one. */
  onStateLost(): void;
}

export class Mender {
  private readonly log: Logger;
  private readonly counts: Counts<typeof DAMAGE_COUNTERS>;
  private busy = false;

  constructor(
    private readonly env: Environment,
    private readonly journal: Journal,
    private readonly user: MenderUser,
  ) {
    this.log = env.log.category('gprs');
    this.counts = env.counters.of(DAMAGE_COUNTERS);
    for (const gap of journal.lost) this.log.error?.(`The journal has lost ${describeGap(gap)}`);
    // One range is mended at a time. A reader that waits at another one meets it again afterwards.
    journal.damage.on('damaged', (gap) => {
      if (this.busy) return;
      this.busy = true;
      env.clock.after(0, () => void this.mend(gap));
    });
  }

  private async mend(gap: Gap): Promise<void> {
    const { journal } = this;
    try {
      this.counts.found++;
      if (gap.table === 'cdrs') await this.mendCdrs(gap);
      else this.mendEvents(gap);
      await journal.flushed();
      this.busy = false;
      journal.commits.emit('committed');
    } catch (error) {
      this.log.error?.(
        `ALARM: the journal cannot be mended; stop and run ${REPAIR_COMMAND}: ${messageOf(error)}`,
      );
      this.env.clock.after(RETRY_MS, () => (this.busy = false));
    }
  }

  private mendEvents(gap: Gap): void {
    const value = withBitCorrected(this.journal.storedChunk('events', gap.from) ?? '');
    const { previous = Infinity, records = [] } = parseChunk('events', value ?? '') ?? {};
    const key = records.at(-1)?.seq ?? Infinity;
    if (previous >= gap.from || key > gap.to) return this.giveUpEvents(gap);
    this.journal.replace({ ...gap, to: key }, [{ table: 'events', key, value }]);
    this.counts['bits:corrected']++;
    this.log.error?.(
      `ALARM: the journal is damaged; a flipped bit in events ${previous + 1} to ${key} was corrected`,
    );
  }

  private giveUpEvents(gap: Gap): void {
    this.journal.replace(gap, []);
    this.recordLosses([gap]);
    this.counts['events:lost'] += gap.to - gap.from + 1;
    if (gap.to >= (this.journal.snapshots.at(-1)?.seq ?? 0)) this.user.onStateLost();
  }

  private async mendCdrs(gap: Gap): Promise<void> {
    const { journal } = this;
    this.log.error?.(
      `ALARM: the journal is damaged, so ${describeGap(gap)} are being rebuilt from the events`,
    );
    const { firstSeq } = journal;
    const { cdrs, unknown, damaged } = await this.replay(gap);
    // Retention has cut the journal under the replay. If the damage still matters, a reader meets it again.
    if (journal.firstSeq !== firstSeq) return;
    // The events come first. The CDRs are mended when their reader tries again.
    if (damaged !== undefined) return this.mendEvents(damaged);

    const before = journal.nearestSound('cdrs', gap.from - 1, -1)?.records.at(-1);
    const following = journal.nearestSound('cdrs', gap.to + 1, 1);
    const losses: Gap[] = [];
    for (const index of unknown) {
      const [previous, next] = [cdrs[index - 1] ?? before, cdrs[index]];
      const from = Math.max((previous?.seq ?? 0) + 1, gap.from);
      losses.push(...lostCdrs(from, next ? next.seq - 1 : gap.to, previous, next ?? following?.records[0]));
    }
    const writes: Write[] = cdrWrites(before?.seq ?? 0, cdrs);
    const last = cdrs.at(-1) ?? before;
    const key = following?.records.at(-1)?.seq;
    if (following !== undefined && key !== undefined) {
      writes.push({ table: 'cdrs', key, value: encodeChunk([last?.seq ?? 0, ...following.records]) });
    } else if (last?.seq !== gap.to && !losses.some(({ to }) => to === gap.to)) {
      // The next chunk will name the CDR at the gap's end as the one before it.
      losses.push(...lostCdrs(Math.max((last?.seq ?? 0) + 1, gap.from), gap.to, last, undefined));
    }
    journal.replace(gap, writes);
    this.recordLosses(losses);
    this.counts['cdrs:rebuilt'] += cdrs.length;
    this.counts['cdrs:lost'] += losses.length;
    this.log.notice?.(`Rebuilt ${cdrs.length} CDRs of events ${gap.from} to ${gap.to}`);
  }

  /** The CDRs of the gap that the events give. `unknown` has the indexes in `cdrs` before which some may be missing. */
  private async replay({ from, to }: Gap): Promise<{ cdrs: Cdr[]; unknown: Set<number>; damaged?: Gap }> {
    const { journal } = this;
    const starts = journal.snapshots.map(({ seq }) => seq);
    const rebuilder = new Rebuilder(this.user.newReplay, new Set(starts));
    const [cdrs, unknown, pacer] = [[] as Cdr[], new Set<number>(), new Pacer(this.env.clock)];
    const start = starts.filter((seq) => seq <= from).at(-1) ?? journal.firstSeq;
    let expected = from;
    for (const { records, damaged } of journal.scan('events', start - 1)) {
      if (damaged !== undefined) return { cdrs, unknown, damaged };
      for (const event of records.filter(({ seq }) => seq <= to)) {
        const cdr = rebuilder.apply(event);
        if (event.seq < from) continue;
        if (cdr === 'unknown' || event.seq !== expected) unknown.add(cdrs.length);
        if (typeof cdr === 'object') cdrs.push(cdr);
        expected = event.seq + 1;
      }
      if ((records.at(-1)?.seq ?? 0) >= to) break;
      if (pacer.step()) await pacer.rest();
    }
    if (expected <= to) unknown.add(cdrs.length);
    return { cdrs, unknown };
  }

  private recordLosses(losses: readonly Gap[]): void {
    if (losses.length === 0) return;
    this.journal.setMeta('lost', [...this.journal.lost, ...losses]);
    for (const gap of losses)
      this.log.error?.(
        `ALARM: the journal is damaged, and has lost ${describeGap(gap)}; delivery goes on behind them`,
      );
  }
}
