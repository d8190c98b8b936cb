/**
 * A snapshot is part of the event stream: between its start and its end, every live context is stated
 * in full, and before any other event about it. So a log replays from any snapshot's start.
 */
import { z } from 'zod';
import {
  aboutMm,
  aboutPdp,
  cell,
  count,
  digits,
  hexBytes,
  journalId,
  octet,
  pdpAddress,
  rai,
  rat,
  time,
  u16,
  u32,
} from './fields.js';
import { attachRequest, departure, subscription, transfer } from './gmm-events.js';
import { endCause, ggsnEnd, route, subscriber } from './pdp-events.js';

const mmContext = z.object({
  /** Until it is `accepted`, a context only claims its IMSI, and another may hold the same. */
  state: z.enum(['attaching', 'accepted', 'attached', 'detaching']),
  rat,
  /** On Iu, `ready` is PMM-CONNECTED and `standby` is PMM-IDLE. In `standby` only the routing area is known, and the phone must be paged. */
  contact: z.enum(['ready', 'standby', 'suspended']),
  /** The answer that the SGSN is waiting for. */
  awaiting: z
    .enum([
      'imei',
      'imsi',
      'vectors',
      'authentication',
      'ciphering',
      'location',
      'attach-complete',
      'rau-complete',
      'reallocation-complete',
      'detach-accept',
    ])
    .optional(),
  imei: digits.optional(),
  imeisv: digits.optional(),
  /** Set once the phone has authenticated; 0 is clear text. */
  gea: octet.optional(),
  /** The steady time of the last authentication. */
  authenticatedAt: z.int().optional(),
  resynchronised: z.boolean(),
  /** Whether the HLR has registered this SGSN as the one that serves the subscriber. */
  registered: z.boolean(),
  subscription: subscription.optional(),
  /** The GMM cause of a detach by the network. */
  cause: octet.optional(),
  /** The P-TMSI that the phone has confirmed, and the routing area in which it did. */
  ptmsi: u32.optional(),
  ptmsiRai: rai.optional(),
  /** A P-TMSI on offer. Both are valid meanwhile (TS 24.008 §4.7.1.5). */
  newPtmsi: u32.optional(),
  /** The non-broadcast routing area that is offered with it in an offload. */
  newPtmsiRai: rai.optional(),
  /** The TLLI of the request that is being served, until the phone moves to its new P-TMSI. */
  requestTlli: u32.optional(),
  cell,
  request: attachRequest,
  /** The phone is coming from another node, until its update is complete. `transfer` is set once we have acknowledged. */
  arrival: z.object({ transfer: transfer.optional() }).optional(),
  /** The context has been sent to another node, which has yet to say whether it takes it. */
  departure: departure.extend({ unacknowledged: z.literal(true).optional() }).optional(),
});

/** A session's last CDR, from which the next one's increments are counted. */
const lastRecord = z.object({
  /** The journal of the session's first CDR. It is part of the session's id. */
  journal: journalId,
  seq: count,
  recordNumber: count,
  duration: count,
  volIn: count,
  volOut: count,
});

/** A tariff time whose records are still being cut, with the `seq` of its event and its steady time. */
const tariffTime = z.object({ at: time, seq: count, steadyAt: z.int() });

const pdpContext = z.object({
  /**
   * The state towards the phone. In `deactivating` the phone has asked for the deactivation, and in
   * `deactivation-ordered` the network has.
   */
  sm: z.enum(['activating', 'active', 'deactivating', 'deactivation-ordered', 'inactive']),
  /** The state towards the GGSN. In `moving` it has been asked to move the tunnel here from another node. */
  tunnel: z.enum(['none', 'resolving', 'creating', 'moving', 'up', 'deleting', 'down']),
  /** The phone has yet to accept a modification. */
  modifying: z.boolean(),
  /** That modification leaves the address as it is. */
  qosOnly: z.literal(true).optional(),
  ti: octet,
  /** The phone sets the TI flag in its own messages. */
  tiFlag: z.literal(true).optional(),
  nsapi: octet,
  sapi: octet,
  apn: z.string(),
  requestedAddress: pdpAddress,
  requestedQos: hexBytes,
  route: route.optional(),
  end: ggsnEnd.optional(),
  address: pdpAddress.optional(),
  /** The GGSN's QoS, and the one that the phone and the RNC are given. */
  qos: hexBytes.optional(),
  grantedQos: hexBytes.optional(),
  /** The access that the GGSN was last told of. */
  ratAtGgsn: rat.optional(),
  chargingId: u32,
  chargingCharacteristics: u16.optional(),
  createdSeq: count.optional(),
  /** Steady times of the GGSN's accept, and of the start of the running CDR interval. */
  createdAt: z.int().optional(),
  intervalAt: z.int().optional(),
  volIn: count,
  volOut: count,
  lastRecord: lastRecord.optional(),
  /** The first reason that it had to end. */
  endCause: endCause.optional(),
  /** The SM cause in the accept, and later that of a deactivation by the network. */
  cause: octet.optional(),
  /** This is set once the context has been detached from its MM context. */
  subscriber: subscriber.optional(),
});

/** How many records have been recovered from a run of the pair's other node. */
const recovery = z.object({ source: journalId, records: count });

export type Recovery = Readonly<z.infer<typeof recovery>>;
export type LastRecord = Readonly<z.infer<typeof lastRecord>>;
export type PendingTariffTime = Readonly<z.infer<typeof tariffTime>>;
export type MmSnapshot = z.infer<typeof mmContext>;
export type PdpSnapshot = z.infer<typeof pdpContext>;

/** The same fields, all present, so that every context has one shape in memory. */
export type Complete<Snapshot> = { readonly [Key in keyof Required<Snapshot>]: Snapshot[Key] };

export const snapshotEvents = [
  /** This carries our restart counter, those of the GGSNs by path, and how far the CDRs' numbers have come. */
  z.object({
    type: z.literal('node.snapshot-started'),
    restartCounter: octet,
    ggsns: z.record(z.string(), octet),
    journal: journalId.optional(),
    lastCdrNumber: count.optional(),
    tariffTimes: z.array(tariffTime).optional(),
    offloadRate: count.optional(),
    recoveries: z.array(recovery).optional(),
  }),
  aboutMm.extend({ type: z.literal('snapshot.mm-context'), context: mmContext }),
  aboutPdp.extend({ type: z.literal('snapshot.pdp-context'), context: pdpContext }),
  z.object({ type: z.literal('node.snapshot-completed') }),
] as const;
