/** Paging, radio status, capability and suspension: the PDUs between GMM SAPs (TS 48.018 §10.3). */
import { optional, uint, type Element, type PduTable } from '../gb-tlv.js';
import { type Lai, type Rai, readPlmn, writePlmn } from '../identities.js';
import { Writer } from '../writer.js';
import { bvci, cause, drx, imsi, radioAccessCapability, rai, tag, tlli, tmsi } from './elements.js';
import { type QosProfile, readQosProfile, writeQosProfile } from './qos-profile.js';

/** Exactly one of `bvci`, `lai`, `rai` and `bssArea` says where to page. */
export interface PagingPs {
  readonly type: 'paging-ps';
  readonly imsi: string;
  readonly drx?: number;
  readonly bvci?: number;
  readonly lai?: Lai;
  readonly rai?: Rai;
  readonly bssArea?: number;
  readonly qos: QosProfile;
  readonly ptmsi?: number;
}

interface Suspension {
  readonly tlli: number;
  readonly rai: Rai;
}

export type MobilityPdu =
  | PagingPs
  | { readonly type: 'ra-capability-update'; readonly tlli: number; readonly tag: number }
  | {
      readonly type: 'ra-capability-update-ack';
      readonly tlli: number;
      readonly tag: number;
      readonly imsi?: string;
      readonly cause: number;
      readonly radioAccessCapability?: Buffer;
    }
  | {
      readonly type: 'radio-status';
      readonly tlli?: number;
      readonly tmsi?: number;
      readonly imsi?: string;
      readonly cause: number;
    }
  | ({ readonly type: 'suspend' } & Suspension)
  | ({ readonly type: 'suspend-ack'; readonly reference: number } & Suspension)
  | ({ readonly type: 'suspend-nack'; readonly cause?: number } & Suspension)
  | ({ readonly type: 'resume'; readonly reference: number } & Suspension)
  | ({ readonly type: 'resume-ack' } & Suspension)
  | ({ readonly type: 'resume-nack'; readonly cause?: number } & Suspension);

const reference = uint(0x1d, 1);
const lai: Element<Lai> = {
  iei: 0x10,
  read: (reader) => ({ ...readPlmn(reader), lac: reader.u16() }),
  encode: (area) => writePlmn(new Writer(), area).u16(area.lac).finish(),
};

export const MOBILITY_PDUS: PduTable<MobilityPdu> = {
  'paging-ps': [
    0x06,
    {
      imsi,
      drx: optional(drx),
      bvci: optional(bvci),
      lai: optional(lai),
      rai: optional(rai),
      bssArea: optional(uint(0x02, 1)),
      qos: { iei: 0x18, read: readQosProfile, encode: (qos) => writeQosProfile(new Writer(), qos).finish() },
      ptmsi: optional(tmsi),
    },
  ],
  'ra-capability-update': [0x08, { tlli, tag }],
  'ra-capability-update-ack': [
    0x09,
    {
      tlli,
      tag,
      imsi: optional(imsi),
      cause: uint(0x1a, 1),
      radioAccessCapability: optional(radioAccessCapability),
    },
  ],
  'radio-status': [
    0x0a,
    { tlli: optional(tlli), tmsi: optional(tmsi), imsi: optional(imsi), cause: uint(0x19, 1) },
  ],
  suspend: [0x0b, { tlli, rai }],
  'suspend-ack': [0x0c, { tlli, rai, reference }],
  'suspend-nack': [0x0d, { tlli, rai, cause: optional(cause) }],
  resume: [0x0e, { tlli, rai, reference }],
  'resume-ack': [0x0f, { tlli, rai }],
  'resume-nack': [0x10, { tlli, rai, cause: optional(cause) }],
};
