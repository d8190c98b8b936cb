/** What can happen to an MM context. Causes are those of TS 24.008 §10.5.5.14. */
import { z } from 'zod';
import {
  aboutMm,
  cell,
  digits,
  hexBytes,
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
]);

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
  aboutMm.extend({ type: z.literal('gmm.ciphering-requested') }),
  aboutMm.extend({ type: z.literal('gmm.rau-accepted'), ptmsi: u32 }),
  aboutMm.extend({ type: z.literal('gmm.rau-completed'), ...numbered }),
  /** The phone never confirmed its new P-TMSI; both stay valid. */
  aboutMm.extend({ type: z.literal('gmm.ptmsi-unconfirmed') }),
  /** The unconfirmed P-TMSI is offered again. */
  aboutMm.extend({ type: z.literal('gmm.reallocation-ordered') }),
  aboutMm.extend({ type: z.literal('gmm.reallocation-completed') }),
  aboutMm.extend({ type: z.literal('gmm.became-standby'), reason: z.enum(['ready-timer', 'radio-lost']) }),
  aboutMm.extend({ type: z.literal('gmm.became-ready') }),
  aboutMm.extend({ type: z.literal('gmm.service-requested'), cell, serviceType: z.string() }),
  aboutMm.extend({ type: z.literal('gmm.paging-started') }),
  aboutMm.extend({ type: z.literal('gmm.paging-failed') }),
  aboutMm.extend({ type: z.literal('gmm.suspended') }),
  aboutMm.extend({ type: z.literal('gmm.resumed') }),
  aboutMm.extend({ type: z.literal('gmm.cell-changed'), cell }),
  aboutMm.extend({ type: z.literal('gmm.detach-requested'), powerOff: z.boolean(), ...numbered }),
  aboutMm.extend({ type: z.literal('gmm.detach-ordered'), cause: octet }),
  aboutMm.extend({
    type: z.literal('gmm.context-released'),
    reason: releaseReason,
    ...numbered,
  }),
] as const;
