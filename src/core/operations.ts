/** What an operator may see of the core, and do to it. */
import type { SgsnEvent } from '../events/event.js';
import type { MmTable } from './mobility/mm-table.js';
import type { Triplet } from './mobility/subscriber-cache.js';
import type { PdpTable } from './session/pdp-table.js';

export interface SubscriberEntry {
  readonly imsi: string;
  readonly msisdn: string | undefined;
  readonly hlr: string | undefined;
  readonly authorized: boolean;
  /** How many authentication vectors the operator has entered. */
  readonly vectors: number;
  readonly apns: readonly string[];
}

export interface Operations {
  readonly restartCounter: number;
  readonly mm: Pick<MmTable, 'size' | 'attaching' | 'get' | 'byImsi' | 'byPtmsi' | 'all'>;
  readonly pdp: Pick<PdpTable, 'size' | 'traffic' | 'get' | 'ofMm' | 'all'>;
  describe(event: SgsnEvent): string;
  /** Drops every subscriber, and closes its CDRs. */
  closeAll(): Promise<void>;
  /** False if the subscriber is not attached, or is suspended. */
  page(imsi: string): boolean;

  /** The admitted subscribers, and those that the operator has entered. */
  subscribers(): Iterable<SubscriberEntry>;
  hasSubscriber(imsi: string): boolean;
  // `update-subscriber`: the operator stands in for the HLR. Each is false if it found nothing to act on, or no room.
  createSubscriber(imsi: string): boolean;
  destroySubscriber(imsi: string): boolean;
  insertTriplet(imsi: string, slot: number, triplet: Triplet): boolean;
  updateAuthInfo(imsi: string): boolean;
  /** A GMM cause, or undefined for success. */
  updateLocationResult(imsi: string, cause: number | undefined): boolean;
  cancelLocation(imsi: string, kind: 'update' | 'withdraw'): boolean;
}
