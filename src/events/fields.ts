/** The values that several events share. */
import { z } from 'zod';

export const count = z.int().nonnegative();
export const octet = count.max(0xff);
export const u16 = count.max(0xffff);
export const u32 = count.max(0xffffffff);
export const time = z.iso.datetime({ precision: 3 });
export const digits = z.string().regex(/^\d{1,20}$/);
export const msisdn = z.string().regex(/^\+?\d{1,20}$/);
export const hexBytes = z.string().regex(/^([0-9a-f]{2})*$/);
export const ipAddress = z.string().regex(/^[0-9a-f.:]{2,45}$/);

export const rai = z.object({ mcc: z.string().max(3), mnc: z.string().max(3), lac: u16, rac: octet });
/** On Iu, `ci` is the service area code. */
export const cell = rai.extend({ ci: u16 });

/** The radio access: 2G or 3G. */
export const rat = z.enum(['gb', 'iu']);

export const pdpAddress = z.object({
  type: z.enum(['ipv4', 'ipv6', 'ipv4v6', 'ppp', 'unknown']),
  ipv4: ipAddress.optional(),
  ipv6: ipAddress.optional(),
});

/** A journal's id is the name of the run that made its first CDR. */
export const journalId = z.string().regex(/^[\w.]{1,64}$/);

/** An event that causes a CDR carries that CDR's number, so that any part of a log replays to the same numbers. */
export const numbered = { journal: journalId.optional(), cdrNumber: count.min(1).optional() };

/** Whom an event is about. A context's id is the `seq` of the event that opened it. */
export const aboutMm = z.object({ mmId: count, imsi: digits.optional() });
export const aboutPdp = z.object({ mmId: count, imsi: digits, pdpId: count });
