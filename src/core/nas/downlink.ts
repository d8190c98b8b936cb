/** The way out for every GMM and SM message. */
import { type DownlinkNas, encodeDownlinkNas } from '../../codec/nas/index.js';
import type { Counts } from '../../platform/counters.js';
import { DOWNLINK_COUNTER, type SGSN_COUNTERS } from '../counters.js';
import type { Contact } from '../mobility/contact.js';
import type { ContextCounters } from '../monitoring/context-counters.js';
import type { Notes } from '../monitoring/notes.js';
import type { JournalAccess, Peers, RadioLink } from '../ports.js';
import type { Projections } from '../state/projections.js';

/** TS 24.008 §4.7, §6.1.3: a message that needs an answer goes out five times in all. */
export const MAX_TRANSMISSIONS = 5;

/** TS 24.008 §4.7.1.2 */
const NEVER_CIPHERED = new Set<DownlinkNas['type']>([
  'attach-reject',
  'authentication-request',
  'authentication-reject',
  'identity-request',
  'routing-area-update-reject',
]);

export interface Downlink {
  /**
   * A message leaves once the events before it are on disk. While the disk fails, only the accepts
   * of something new wait for it, so that established sessions go on.
   */
  readonly send: (link: RadioLink | undefined, message: DownlinkNas) => void;
  /**
   * The same, to a context's phone. One that is not READY is paged instead, and the message is
   * dropped: only those of retransmission.ts are sent again.
   */
  readonly sendTo: (mmId: number, message: DownlinkNas) => void;
  /** For a refusal that changes no state, and so need not wait for the disk. */
  readonly sendNow: (link: RadioLink | undefined, message: DownlinkNas) => void;
}

interface DownlinkParts {
  readonly state: Projections;
  readonly journal: Pick<JournalAccess, 'afterCommit' | 'afterAttempt'>;
  readonly peers: Pick<Peers, 'radio'>;
  readonly contact: Pick<Contact, 'page'>;
  readonly counts: Counts<typeof SGSN_COUNTERS>;
  readonly contextCounters: ContextCounters;
  readonly notes: Pick<Notes, 'onAnswer'>;
}

export function createDownlink({
  state,
  journal,
  peers,
  contact,
  counts,
  contextCounters,
  notes,
}: DownlinkParts): Downlink {
  const transmitNow: Downlink['sendNow'] = (link, message) => {
    const counter = DOWNLINK_COUNTER[message.type];
    if (counter !== undefined) counts[counter]++;
    link?.send(encodeDownlinkNas(message), NEVER_CIPHERED.has(message.type));
  };

  const transmitInTurn: Downlink['send'] = (link, message) => {
    const transmit = (): void => transmitNow(link, message);
    // These requests grant the phone nothing, so they need not wait for the disk.
    if (message.type === 'identity-request' || message.type === 'authentication-request') transmit();
    else if (message.type === 'attach-accept' || message.type === 'activate-pdp-accept')
      journal.afterCommit(transmit);
    else journal.afterAttempt(transmit);
  };

  const sendTo: Downlink['sendTo'] = (mmId, message) => {
    const mm = state.mm.get(mmId);
    if (mm !== undefined && mm.contact !== 'ready') return contact.page(mm);
    contextCounters.count(mmId, 'sign:packets:out');
    transmitInTurn(peers.radio.linkOf(mmId), message);
  };

  // A reject that goes to a context has its event. One that only answers a link has none, and is noted.
  const send: Downlink['send'] = (link, message) => {
    notes.onAnswer(link, message);
    transmitInTurn(link, message);
  };

  const sendNow: Downlink['sendNow'] = (link, message) => {
    notes.onAnswer(link, message);
    transmitNow(link, message);
  };

  return { send, sendTo, sendNow };
}
