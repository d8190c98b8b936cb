/** What can happen to a PDP context. SM causes are in TS 24.008 §10.5.6.6, GTP's in TS 29.060 §7.7.1. */
import { z } from 'zod';
import {
  aboutPdp,
  count,
  digits,
  hexBytes,
  ipAddress,
  msisdn,
  numbered,
  octet,
  pdpAddress,
  rai,
  rat,
  time,
  u16,
  u32,
} from './fields.js';
import { releaseReason } from './gmm-events.js';

export const subscriber = z.object({
  imei: digits.optional(),
  msisdn: msisdn.optional(),
  hlr: digits.optional(),
  lac: u16,
  cellId: u16,
  ...rai.omit({ lac: true }).partial().shape,
  rat: rat.optional(),
});

export type SubscriberDetails = z.infer<typeof subscriber>;

/** The GGSN's end of a tunnel. */
export const ggsnEnd = z.object({
  controlAddress: ipAddress,
  controlTeid: u32,
  userAddress: ipAddress,
  userTeid: u32,
});

export type GgsnEnd = z.infer<typeof ggsnEnd>;

/** The way to the GGSN that was chosen for a context. */
export const route = z.object({
  ggsn: ipAddress,
  /** Its number in the configuration, unless DNS named it. */
  ggsnId: octet.optional(),
  sgsn: ipAddress,
  gtpVersion: z.literal([0, 1]),
  /** Our TEID for user data. It serves for signalling too if there is no `controlTeid`. */
  teid: u32,
  controlTeid: u32.optional(),
});

export type Route = Readonly<z.infer<typeof route>>;

const lossReason = z.enum([
  'ggsn-deleted',
  'ggsn-restarted',
  'path-failed',
  'error-indication',
  'sgsn-restarted',
  'restored',
  'node-change',
]);

/** Why a phone's sessions end with it: it is being released, or the network has ordered it to detach. */
const terminationReason = z.enum([...releaseReason.options, 'detach-ordered']);

export type TerminationReason = z.infer<typeof terminationReason>;

export const endCause = z.enum([
  'activation-failed',
  'move-failed',
  'phone-deactivated',
  'network-deactivated',
  'locally-deactivated',
  ...lossReason.options,
  ...terminationReason.options,
]);

export const cutReason = z.enum([
  'volume-limit',
  'tariff-time',
  'access-change',
  'area-change',
  'qos-change',
]);

export type CutReason = z.infer<typeof cutReason>;

export const pdpEvents = [
  aboutPdp.extend({
    type: z.literal('sm.activation-requested'),
    ti: octet,
    /** The phone sets the TI flag in its own messages. */
    tiFlag: z.literal(true).optional(),
    nsapi: octet,
    sapi: octet,
    apn: z.string(),
    address: pdpAddress,
    qos: hexBytes,
  }),
  /** It opens a context that another node has handed over, and its GGSN is sent an Update. */
  aboutPdp.extend({
    type: z.literal('sm.context-adopted'),
    ti: octet,
    tiFlag: z.literal(true).optional(),
    nsapi: octet,
    sapi: octet,
    apn: z.string(),
    address: pdpAddress,
    requestedQos: hexBytes,
    grantedQos: hexBytes,
    route,
    end: ggsnEnd,
    rat,
    chargingCharacteristics: u16.optional(),
  }),
  aboutPdp.extend({ type: z.literal('sm.activation-accepted') }),
  aboutPdp.extend({ type: z.literal('sm.activation-rejected'), cause: octet }),
  aboutPdp.extend({
    type: z.literal('sm.modification-requested'),
    qos: hexBytes.optional(),
    grantedQos: hexBytes.optional(),
  }),
  aboutPdp.extend({
    type: z.literal('sm.modification-ordered'),
    grantedQos: hexBytes.optional(),
    /** Only the QoS is modified, and the address stays the same. */
    qosOnly: z.literal(true).optional(),
  }),
  aboutPdp.extend({
    type: z.literal('sm.modified'),
    /** The phone refused the new QoS, or did not answer. */
    unconfirmed: z.literal(true).optional(),
  }),
  aboutPdp.extend({ type: z.literal('sm.deactivation-requested'), cause: octet }),
  aboutPdp.extend({ type: z.literal('sm.deactivation-ordered'), cause: octet }),
  aboutPdp.extend({
    type: z.literal('sm.deactivated'),
    how: z.enum(['accepted', 'no-answer', 'locally']),
  }),
  /** The MM context is being released, so the closing CDRs take the subscriber's details from this event. */
  aboutPdp.extend({
    type: z.literal('sm.context-terminated'),
    subscriber,
    reason: terminationReason.optional(),
    ...numbered,
  }),
  aboutPdp.extend({ type: z.literal('sm.context-released'), ...numbered }),

  aboutPdp.extend({ type: z.literal('gtp.lookup-started'), apn: z.string() }),
  aboutPdp.extend({
    type: z.literal('gtp.create-requested'),
    /** This is present only if the phone named no APN, and the subscription or the configuration supplied one. */
    apn: z.string().optional(),
    ...route.shape,
    /** The access that the GGSN is told of. */
    rat: rat.optional(),
    chargingCharacteristics: u16.optional(),
  }),
  aboutPdp.extend({
    type: z.literal('gtp.context-created'),
    end: ggsnEnd,
    address: pdpAddress,
    chargingId: u32,
    /** `qos` is the GGSN's. The negotiated QoS is the lowest of the GGSN's, the requested and the subscribed one. */
    qos: hexBytes,
    grantedQos: hexBytes.optional(),
    /** The SM cause with which the accept explains a single IP version. */
    acceptCause: octet.optional(),
    ...numbered,
  }),
  aboutPdp.extend({
    type: z.literal('gtp.context-updated'),
    end: ggsnEnd,
    address: pdpAddress.optional(),
    qos: hexBytes.optional(),
    /** The access that the GGSN has been told of, where the update was ours. */
    rat: rat.optional(),
  }),
  /** The GGSN has accepted the Update of an adopted context. */
  aboutPdp.extend({
    type: z.literal('gtp.context-moved'),
    end: ggsnEnd,
    chargingId: u32,
    qos: hexBytes.optional(),
    ...numbered,
  }),
  /** Without a cause, the GGSN did not answer. */
  aboutPdp.extend({ type: z.literal('gtp.create-failed'), cause: octet.optional() }),
  aboutPdp.extend({ type: z.literal('gtp.move-failed'), cause: octet.optional() }),
  aboutPdp.extend({ type: z.literal('gtp.delete-requested') }),
  aboutPdp.extend({ type: z.literal('gtp.context-deleted'), cause: octet.optional(), ...numbered }),
  aboutPdp.extend({
    type: z.literal('gtp.context-lost'),
    reason: lossReason,
  }),

  /** Running totals of forwarded IP bytes: `volIn` from the phone, `volOut` to it. */
  aboutPdp.extend({ type: z.literal('charging.usage-reported'), volIn: count, volOut: count }),
  aboutPdp.extend({ type: z.literal('charging.interval-elapsed'), ...numbered }),
  aboutPdp.extend({
    type: z.literal('charging.record-cut'),
    reason: cutReason,
    /** The tariff time as of which the record is cut, and how many milliseconds have passed since. */
    asOf: z.object({ time, agoMs: count }).optional(),
    ...numbered,
  }),
] as const;
