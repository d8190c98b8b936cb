/** RAN Information Management (TS 48.018 §10.6). An SGSN reads only the addresses. */
import { DecodeError } from '../decode-error.js';
import { type Element, opaque, optional, type PduTable } from '../gb-tlv.js';
import {
  type Cell,
  encodeCell,
  encodeRai,
  type Plmn,
  type Rai,
  readCell,
  readPlmn,
  readRai,
  writePlmn,
} from '../identities.js';
import { Writer } from '../writer.js';

/** §11.3.70 */
export type RimAddress =
  | { readonly kind: 'geran'; readonly cell: Cell }
  | { readonly kind: 'utran'; readonly rai: Rai; readonly rncId: number }
  | { readonly kind: 'eutran'; readonly tai: Plmn & { readonly tac: number }; readonly enb: Buffer }
  | { readonly kind: 'other'; readonly discriminator: number; readonly value: Buffer };

export interface RimPdu {
  readonly type:
    | 'ran-information'
    | 'ran-information-request'
    | 'ran-information-ack'
    | 'ran-information-error'
    | 'ran-information-application-error';
  readonly destination: RimAddress;
  readonly source: RimAddress;
  /** This is optional here, because it is the destination that must report a missing container (§8c.3.2). */
  readonly container?: Buffer;
}

/** The discriminator's octet, then the address. */
export function encodeRimAddress(address: RimAddress): Buffer {
  const writer = new Writer();
  switch (address.kind) {
    case 'geran':
      return writer.u8(0).bytes(encodeCell(address.cell)).finish();
    case 'utran':
      return writer.u8(1).bytes(encodeRai(address.rai)).u16(address.rncId).finish();
    case 'eutran':
      return writePlmn(writer.u8(2), address.tai).u16(address.tai.tac).bytes(address.enb).finish();
    case 'other':
      return writer.u8(address.discriminator).bytes(address.value).finish();
  }
}

const address: Element<RimAddress> = {
  iei: 0x54,
  read(reader) {
    const discriminator = reader.u8() & 0x0f;
    if (discriminator === 0) return { kind: 'geran', cell: readCell(reader) };
    if (discriminator === 1) return { kind: 'utran', rai: readRai(reader), rncId: reader.u16() };
    if (discriminator !== 2) return { kind: 'other', discriminator, value: reader.rest() };
    const tai = { ...readPlmn(reader), tac: reader.u16() };
    if (reader.remaining === 0) throw new DecodeError('invalid-element', 'there is no Global eNB ID');
    return { kind: 'eutran', tai, enb: reader.rest() };
  },
  encode: encodeRimAddress,
};

const addresses = { destination: address, source: address };

export const RIM_PDUS: PduTable<RimPdu> = {
  'ran-information': [0x70, { ...addresses, container: optional(opaque(0x58)) }],
  'ran-information-request': [0x71, { ...addresses, container: optional(opaque(0x57)) }],
  'ran-information-ack': [0x72, { ...addresses, container: optional(opaque(0x5a)) }],
  'ran-information-error': [0x73, { ...addresses, container: optional(opaque(0x5b)) }],
  'ran-information-application-error': [0x74, { ...addresses, container: optional(opaque(0x59)) }],
};
