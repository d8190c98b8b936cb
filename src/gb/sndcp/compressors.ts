import { Dictionary, SlotPool, V42bisDecoder, V42bisEncoder } from '../../compression/index.js';
import type { Counters, Counts } from '../../platform/counters.js';
import { HEADROOM, MAX_NPDU } from './reassembly.js';

/** RFC 1144 slots in use at once, over all phones and both directions. */
const MAX_SLOTS = 131_072;
/** The most that the header compression entities of one phone may agree on together, for each direction. */
export const MAX_SLOTS_PER_PHONE = 512;

const COMPRESSION_COUNTERS = {
  name: 'gb:compression',
  description: 'SNDCP compression',
  level: 'global',
  counters: {
    'rfc1144:ul_saved': 'Uplink bytes that header compression saved',
    'rfc1144:dl_saved': 'Downlink bytes that header compression saved',
    'rfc1144:tossed': 'Uplink packets dropped because their header could not be restored',
    'v42bis:ul_saved': 'Uplink bytes that data compression saved',
    'v42bis:dl_saved': 'Downlink bytes that data compression saved',
    'v42bis:failed': 'Uplink packets dropped because their data was invalid, or too long once decompressed',
    'xid:offers': 'XID commands sent, with their repetitions',
    'xid:unanswered': 'Offers that were given up',
    'xid:collisions': "Offers that gave way to a phone's own XID command",
    'xid:agreed': 'Compression entities agreed or changed',
    'xid:declined': 'Compression entities that either side declined or deleted',
  },
} as const;

/**
 * What the compression of all phones works with. In unacknowledged mode V.42bis starts afresh for each
 * N-PDU (TS 44.065 §6.6.2.3), so one dictionary serves them all.
 */
export class Compressors {
  readonly counts: Counts<typeof COMPRESSION_COUNTERS>;
  readonly slots = new SlotPool(MAX_SLOTS);
  private readonly dictionary = new Dictionary();
  readonly encoder = new V42bisEncoder(this.dictionary);
  readonly decoder = new V42bisDecoder(this.dictionary);
  /** Each stage has its own output: an uplink packet can bring about a downlink one while it is still lent. */
  readonly downlink = { header: Buffer.alloc(MAX_NPDU), data: Buffer.alloc(MAX_NPDU) };
  readonly uplink = { header: Buffer.alloc(HEADROOM + MAX_NPDU), data: Buffer.alloc(HEADROOM + MAX_NPDU) };

  constructor(counters: Counters) {
    this.counts = counters.of(COMPRESSION_COUNTERS);
  }
}
