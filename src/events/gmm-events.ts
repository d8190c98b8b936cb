/** What can happen to an MM context. Causes are those of TS 24.008 §10.5.5.14. */
import { z } from 'zod';
import {
  aboutMm,
  cell,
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
  u16,
  u32,
} from './fields.js';

export const attachRequest = z.object({
  imsi: digits.optional(),
  ptmsi: u32.optional(),
  oldRai: rai,
  combined: z.boolean(),
  drx: hexBytes,
  networkCapability: hexBytes,
  radioCapability: hexBytes,
});

export type AttachDetails = z.infer<typeof attachRequest>;

const subscribedApn = z.object({
  contextId: octet.optional(),
  /** `*` allows any. */
  apn: z.string(),
  address: pdpAddress.optional(),
  /** The allocation/retention octet, then the profile. */
  qos: hexBytes.optional(),
  chargingCharacteristics: u16.optional(),
});

export const subscription = z.object({
  msisdn: msisdn.optional(),
  hlr: digits.optional(),
  chargingCharacteristics: u16.optional(),
  apns: z.array(subscribedApn),
});

export type SubscribedApn = z.infer<typeof subscribedApn>;
export type Subscription = z.infer<typeof subscription>;

/** Another SGSN or an MME. */
export const neighbor = z.object({ name: z.string(), address: ipAddress, controlPort: u16, userPort: u16 });

/** One SGSN Context procedure: the other node, its TEID, and the sequence number that the three messages share. */
export const transfer = z.object({ neighbor, teid: u32, sequence: u16 });

/** A context that has been sent to another node, with our TEID for the answer, and the PDP contexts that went along. */
export const departure = transfer.extend({ ownTeid: u32, pdpIds: z.array(count) });

export type Neighbor = Readonly<z.infer<typeof neighbor>>;
export type Transfer = Readonly<z.infer<typeof transfer>>;
export type Departure = Readonly<z.infer<typeof departure>>;

export const releaseReason = z.enum([
  'detached',
  'rejected',
  'no-answer',
  /** The phone attached anew under an identity of this context, and lives on in the new one. */
  'reattached',
  /** Its IMSI turned up behind another identity. */
  'replaced',
  'cancelled',
  'implicitly-detached',
  'link-failed',
  'sgsn-restarted',
  'operator',
  /** It was in a copy of the journal. */
  'restored',
  /** The phone has moved to another SGSN or an MME, or has come back from one with a newer context. */
  'node-change',
]);

/** It goes with a P-TMSI that has the null NRI, and sends the phone to another node of the pool. */
const nonBroadcastRai = rai.optional();

export const gmmEvents = [
  aboutMm.extend({
    type: z.literal('gmm.attach-requested'),
    rat,
    tlli: u32.optional(),
    cell,
    request: attachRequest,
  }),
  aboutMm.extend({ type: z.literal('gmm.identity-requested'), identity: z.enum(['imei', 'imsi']) }),
  /** A new IMSI is in `imsi`. */
  aboutMm.extend({ type: z.literal('gmm.identified'), imei: digits.optional() }),
  aboutMm.extend({ type: z.literal('gmm.vectors-requested'), resync: z.boolean() }),
  aboutMm.extend({ type: z.literal('gmm.authentication-requested'), umts: z.boolean(), gea: octet }),
  aboutMm.extend({
    type: z.literal('gmm.authenticated'),
    umts: z.boolean(),
    gea: octet,
    imeisv: digits.optional(),
  }),
  /** `cause` is the phone's, if it refused the network. If it is absent, the phone's response was wrong. */
  aboutMm.extend({ type: z.literal('gmm.authentication-failed'), cause: octet.optional() }),
  aboutMm.extend({ type: z.literal('gmm.location-update-requested') }),
  aboutMm.extend({ type: z.literal('gmm.subscription-changed'), subscription }),
  aboutMm.extend({ type: z.literal('gmm.location-updated') }),
  aboutMm.extend({ type: z.literal('gmm.location-cancelled'), kind: z.enum(['update', 'withdraw']) }),
  aboutMm.extend({
    type: z.literal('gmm.attach-accepted'),
    ptmsi: u32,
    /** The subscriber's earlier context stays, and this one is not admitted, until the attach is completed. */
    provisional: z.literal(true).optional(),
  }),
  aboutMm.extend({ type: z.literal('gmm.attach-completed'), ...numbered }),
  aboutMm.extend({ type: z.literal('gmm.attach-rejected'), cause: octet }),
  aboutMm.extend({
    type: z.literal('gmm.rau-requested'),
    rat,
    tlli: u32.optional(),
    cell,
    /** This is present if the radio access changes, and the cipher with it. */
    gea: octet.optional(),
    periodic: z.boolean(),
    combined: z.boolean(),
    drx: hexBytes.optional(),
    radioCapability: hexBytes.optional(),
  }),
  /** It opens a context, as an attach does. */
  aboutMm.extend({
    type: z.literal('gmm.inter-sgsn-rau-requested'),
    rat,
    tlli: u32.optional(),
    cell,
    request: attachRequest,
  }),
  /** Only an update that has opened a context is rejected by an event. */
  aboutMm.extend({ type: z.literal('gmm.rau-rejected'), cause: octet }),
  aboutMm.extend({ type: z.literal('gmm.ciphering-requested') }),
  aboutMm.extend({ type: z.literal('gmm.rau-accepted'), ptmsi: u32, nonBroadcastRai }),
  aboutMm.extend({ type: z.literal('gmm.rau-completed'), ...numbered }),
  /** The phone never confirmed its new P-TMSI; both stay valid. */
  aboutMm.extend({ type: z.literal('gmm.ptmsi-unconfirmed') }),
  /** Without `ptmsi`, the unconfirmed one is offered again. */
  aboutMm.extend({ type: z.literal('gmm.reallocation-ordered'), ptmsi: u32.optional(), nonBroadcastRai }),
  aboutMm.extend({ type: z.literal('gmm.reallocation-completed') }),
  aboutMm.extend({ type: z.literal('gmm.became-standby'), reason: z.enum(['ready-timer', 'radio-lost']) }),
  aboutMm.extend({ type: z.literal('gmm.became-ready') }),
  aboutMm.extend({ type: z.literal('gmm.service-requested'), cell, serviceType: z.string() }),
  aboutMm.extend({ type: z.literal('gmm.paging-started') }),
  aboutMm.extend({ type: z.literal('gmm.paging-failed') }),
  aboutMm.extend({ type: z.literal('gmm.suspended') }),
  aboutMm.extend({ type: z.literal('gmm.resumed') }),
  aboutMm.extend({ type: z.literal('gmm.cell-changed'), cell }),

  // Context transfer, as the new node. Causes are GTP's; without one, no neighbor answered.
  aboutMm.extend({ type: z.literal('gtp.identification-requested'), neighbors: z.array(z.string()) }),
  /** A new IMSI is in `imsi`, here and in the next three. */
  aboutMm.extend({ type: z.literal('gtp.identification-received'), cause: octet.optional() }),
  aboutMm.extend({
    type: z.literal('gtp.sgsn-context-requested'),
    neighbors: z.array(z.string()),
    validated: z.boolean(),
  }),
  aboutMm.extend({ type: z.literal('gtp.sgsn-context-refused'), cause: octet.optional() }),
  aboutMm.extend({
    type: z.literal('gtp.sgsn-context-received'),
    neighbor,
    drx: hexBytes,
    networkCapability: hexBytes,
  }),
  aboutMm.extend({ type: z.literal('gtp.sgsn-context-acknowledged'), ...transfer.shape }),

  // Context transfer, as the old node.
  aboutMm.extend({ type: z.literal('gtp.identification-sent'), neighbor }),
  aboutMm.extend({ type: z.literal('gtp.sgsn-context-sent'), ...departure.shape }),
  aboutMm.extend({ type: z.literal('gtp.sgsn-context-taken'), neighbor }),
  /** The neighbor may have taken it all the same. */
  aboutMm.extend({ type: z.literal('gtp.sgsn-context-unacknowledged') }),
  /** The neighbor has declined it with this cause, or else the phone has come back. */
  aboutMm.extend({ type: z.literal('gtp.sgsn-context-kept'), cause: octet.optional() }),

  aboutMm.extend({ type: z.literal('gmm.detach-requested'), powerOff: z.boolean(), ...numbered }),
  aboutMm.extend({ type: z.literal('gmm.detach-ordered'), cause: octet }),
  aboutMm.extend({
    type: z.literal('gmm.context-released'),
    reason: releaseReason,
    ...numbered,
  }),
] as const;
