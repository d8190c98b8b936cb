import { z } from 'zod';
import { count, digits, ipAddress, journalId, msisdn, pdpAddress } from './fields.js';

const orBlank = (field: z.ZodString): z.ZodType<string> => field.or(z.literal(''));

/** The fields are strict, so that a record from outside cannot put a line or a formula into a file. */
export const cdrSchema = z.object({
  v: z.literal(1),
  /** The id, `seq` and time of the event that caused it. */
  id: z.string().regex(/^[\w.]{1,64}-\d{1,16}$/),
  seq: count,
  time: z.iso.datetime({ precision: 3 }),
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
    })
    .readonly()
    .optional(),
});

/** A call data record. What is not known is an empty string. */
export type Cdr = Readonly<z.infer<typeof cdrSchema>>;
