import type { Clock } from '../../platform/clock.js';
import type { JournalAccess } from '../ports.js';
import { Budget } from './budget.js';

/** Above this journal backlog, events that can wait do so. */
const CONGESTED_BACKLOG = 20_000;
/** Above this one no signalling is taken at all, so that it cannot grow further. */
const STALLED_BACKLOG = 100_000;

/**
 * What a subscriber can make us record or ask the HLR: by its own requests, by what the radio and the GGSN
 * report of it, and by messages that anyone could have sent. Each has its own budget, so that none starves another.
 */
export type Spending = 'requests' | 'reports' | 'unproven';

/** Says when work must be refused or put off: for the whole node, and for one subscriber. */
export class Overload {
  /** The node is being decommissioned. */
  closing = false;
  private readonly budgets: Record<Spending, Budget>;

  constructor(
    clock: Clock,
    private readonly journal: Pick<JournalAccess, 'backlog' | 'failure'>,
    private readonly counts: { 'nas:over_budget': number },
  ) {
    this.budgets = { requests: new Budget(clock), reports: new Budget(clock), unproven: new Budget(clock) };
  }

  get congested(): boolean {
    return this.journal.backlog > CONGESTED_BACKLOG;
  }

  get stalled(): boolean {
    return this.journal.backlog > STALLED_BACKLOG;
  }

  /** New attaches and activations are refused. */
  get refusing(): boolean {
    return this.congested || this.closing || this.journal.failure !== undefined;
  }

  /** False, and counted, if the subscriber is beyond its budget. */
  spend(kind: Spending, imsi: string | undefined): boolean {
    if (imsi === undefined || this.budgets[kind].spend(imsi)) return true;
    this.counts['nas:over_budget']++;
    return false;
  }
}
