import { Ssn } from '../../codec/sccp/address.js';
import type { SccpMessage } from '../../codec/sccp/message.js';
import type { Clock } from '../../platform/clock.js';
import type { Counts } from '../../platform/counters.js';
import type { Random } from '../../platform/random.js';
import type { SccpPeer, SccpUser } from './service.js';
import type { SCCP_COUNTERS } from './counters.js';

/** Seconds, within the ranges of Q.714 Annex C.4. */
export const SCCP_TIMER_DEFAULTS = { ias: 420, iar: 900, rel: 10, repeat_rel: 10, int: 60, reassembly: 10 };
export type SccpTimer = keyof typeof SCCP_TIMER_DEFAULTS;

/** What the connectionless and the connection-oriented part are given. */
export interface SccpContext {
  readonly clock: Clock;
  readonly counts: Counts<typeof SCCP_COUNTERS>;
  readonly user: SccpUser;
  readonly random: Random;
  readonly pointCode: number;
  milliseconds(timer: SccpTimer): number;
  /** Whether a table with `size` entries takes another. If not, that is counted and logged. */
  hasRoom(size: number, limit: number, table: string, opc: number): boolean;
  /** Messages with the same `sequence` stay in order. */
  send(dpc: number, sequence: number, message: SccpMessage): boolean;
}

/** The sender of a message. It writes its calling address itself, so that is told apart by where it came from. */
export function peerOf(opc: number, { pointCode = opc, ssn }: Partial<SccpPeer> = {}): SccpPeer {
  return { pointCode, ssn: ssn || Ssn.ranap, ...(pointCode !== opc && { relay: opc }) };
}
