import { z } from 'zod';
import {
  count,
  digits,
  hexBytes,
  ipAddress,
  journalId,
  msisdn,
  octet,
  pdpAddress,
  time,
  u16,
} from './fields.js';
import { cutReason, endCause } from './pdp-events.js';

const orBlank = (field: z.ZodString): z.ZodType<string> => field.or(z.literal(''));

const recordId = z.string().regex(/^[\w.]{1,64}-\d{1,16}$/);
/** A peer may send a network code with a digit above 9. */
const networkCode = z.string().regex(/^[\da-f]{0,3}$/i);

/**
 * The fields are strict, so that a record from outside cannot put a line or a formula into a file. A record that
 * has no `number` is from an earlier release, and has none of the optional fields but `pdp`.
 */
export const cdrSchema = z.object({
  v: z.literal(1),
  /** The id, `seq` and time of the event that caused it. A record that a tariff time cut has that time. */
  id: recordId,
  seq: count,
  time,
  event: z.enum([
    'attach',
    'update',
    'detach',
    'free',
    'pdp-act',
    'pdp-deact',
    'pdp-terminate',
    'pdp-free',
    'pdp-periodic',
  ]),
  imsi: orBlank(digits),
  imei: orBlank(digits),
  msisdn: orBlank(msisdn),
  hlr: orBlank(digits),
  cellId: count,
  lac: count,
  /** `number` counts the CDRs of a `journal` from 1, without a gap. */
  journal: journalId.optional(),
  number: count.min(1).optional(),
  /** The serving network and routing area, and whether the IMSI is of another network. */
  mcc: networkCode.optional(),
  mnc: networkCode.optional(),
  rac: octet.optional(),
  access: z.enum(['2G', '3G']).optional(),
  roaming: z.boolean().optional(),
  /** This is present with every `pdp-` event, and with no other. */
  pdp: z
    .object({
      /** Whole seconds since `pdp-act`. */
      duration: count,
      ggsnAddr: orBlank(ipAddress),
      sgsnAddr: orBlank(ipAddress),
      apn: z.string().max(1024),
      type: pdpAddress.shape.type,
      ipv4: orBlank(ipAddress),
      ipv6: orBlank(ipAddress),
      /** Running totals of IP bytes from the phone, and to it. */
      volIn: count,
      volOut: count,
      chargingId: count,
      /** No other session of any node has this id. `recordNumber` counts its records from 1. */
      sessionId: recordId.optional(),
      recordNumber: count.min(1).optional(),
      /** The seconds and bytes since the session's previous record. */
      deltaDuration: count.optional(),
      deltaIn: count.optional(),
      deltaOut: count.optional(),
      nsapi: octet.optional(),
      /** The granted profile, as in TS 24.008 §10.5.6.5. */
      qos: hexBytes.optional(),
      chargingCharacteristics: u16.optional(),
      /** Why a `pdp-periodic` record was cut, or why the session ended. In `pdp-act`, it came from another node. */
      cause: z.enum(['interval', ...cutReason.options, ...endCause.options, 'takeover']).optional(),
    })
    .readonly()
    .optional(),
});

/** A call data record. What is not known is an empty string. */
export type Cdr = Readonly<z.infer<typeof cdrSchema>>;
