/** The messages of GSUP that concern an SGSN. */
import type { PdpAddress } from '../pdp-address.js';

/** The code of each procedure's request. Its error is one higher, and its result two. */
export const PROCEDURES = {
  'update-location': 0x04,
  'send-auth-info': 0x08,
  'purge-ms': 0x0c,
  'insert-data': 0x10,
  'delete-data': 0x14,
  'cancel-location': 0x1c,
} as const;

export const KINDS = ['request', 'error', 'result'] as const;

export type GsupProcedure = keyof typeof PROCEDURES;
export type GsupKind = (typeof KINDS)[number];
export type GsupType = `${GsupProcedure}-${GsupKind}`;

/** A triplet, a quintuplet, or both for one RAND. */
export interface AuthTuple {
  readonly rand: Buffer;
  readonly gsm?: { readonly sres: Buffer; readonly kc: Buffer };
  readonly umts?: { readonly autn: Buffer; readonly xres: Buffer; readonly ck: Buffer; readonly ik: Buffer };
}

export interface PdpInfo {
  readonly contextId?: number;
  readonly address?: PdpAddress;
  readonly apn?: string;
  /** A profile of three octets, or the allocation/retention octet and a longer one. */
  readonly qos?: Buffer;
  readonly chargingCharacteristics?: number;
}

/** An ISDN-AddressString (TS 29.002 §17.7.8). */
export interface IsdnAddress {
  /** The nature of address and the numbering plan. OsmoHLR puts a length here. */
  readonly nature: number;
  readonly digits: string;
}

/** Any message may carry any element. Every error has a cause, which is a GMM cause. */
export interface GsupMessage {
  readonly type: GsupType;
  readonly imsi: string;
  readonly cause?: number;
  readonly tuples?: readonly AuthTuple[];
  readonly resync?: { readonly auts: Buffer; readonly rand: Buffer };
  readonly msisdn?: IsdnAddress;
  readonly hlrNumber?: IsdnAddress;
  readonly pdpInfoComplete?: true;
  readonly pdps?: readonly PdpInfo[];
  readonly contextIds?: readonly number[];
  readonly chargingCharacteristics?: number;
  readonly cancelType?: 'update' | 'withdraw';
  readonly freezePtmsi?: true;
  readonly currentRat?: 'geran' | 'utran' | 'eutran';
  /** Absent means `ps`. */
  readonly cnDomain?: 'ps' | 'cs';
}
