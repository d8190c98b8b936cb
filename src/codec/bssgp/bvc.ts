/** The management of a BVC, and STATUS (TS 48.018 §10.4). */
import { optional, quotedPdu, uint, type PduTable } from '../gb-tlv.js';
import type { Cell } from '../identities.js';
import { bvci, cause, cell } from './elements.js';

export const SIGNALLING_BVCI = 0;
export const PTM_BVCI = 1;

/** §11.3.45 */
export const Feature = { rim: 0x10 } as const;

interface ResetFields {
  readonly bvci: number;
  /** The BSS includes this for a point-to-point BVC. */
  readonly cell?: Cell;
  /** The bitmaps of §11.3.45 and §11.3.84, for the signalling BVC. */
  readonly features?: number;
  readonly extendedFeatures?: number;
}

export type BvcPdu =
  | { readonly type: 'bvc-block'; readonly bvci: number; readonly cause: number }
  | { readonly type: 'bvc-block-ack'; readonly bvci: number }
  | ({ readonly type: 'bvc-reset'; readonly cause: number } & ResetFields)
  | ({ readonly type: 'bvc-reset-ack' } & ResetFields)
  | { readonly type: 'bvc-unblock'; readonly bvci: number }
  | { readonly type: 'bvc-unblock-ack'; readonly bvci: number }
  | { readonly type: 'status'; readonly cause: number; readonly bvci?: number; readonly pduInError?: Buffer };

const resetOptions = {
  cell: optional(cell),
  features: optional(uint(0x3b, 1)),
  extendedFeatures: optional(uint(0x69, 1)),
};

export const BVC_PDUS: PduTable<BvcPdu> = {
  'bvc-block': [0x20, { bvci, cause }],
  'bvc-block-ack': [0x21, { bvci }],
  'bvc-reset': [0x22, { bvci, cause, ...resetOptions }],
  'bvc-reset-ack': [0x23, { bvci, ...resetOptions }],
  'bvc-unblock': [0x24, { bvci }],
  'bvc-unblock-ack': [0x25, { bvci }],
  status: [0x41, { cause, bvci: optional(bvci), pduInError: optional(quotedPdu(0x15)) }],
};
