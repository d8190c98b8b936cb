/** PDP context activation: TS 24.008 §9.5.1 to §9.5.6. */
import { DecodeError } from '../decode-error.js';
import type { PdpAddress } from '../pdp-address.js';
import { Reader } from '../reader.js';
import { APN, requiredValue, U8, type ValueCodec } from '../value-codec.js';
import { Writer } from '../writer.js';
import { writeTransaction, type Transaction } from './header.js';
import { CAUSE_ONLY, type Layout } from './layout.js';
import { tlv } from './optional.js';
import { pco, PDP_ADDRESS, pdpAddress, QOS, TFT } from './sm-elements.js';

export interface ActivatePdpRequest extends Transaction {
  readonly type: 'activate-pdp-request';
  readonly nsapi: number;
  readonly llcSapi: number;
  readonly qos: Buffer;
  readonly pdpAddress: PdpAddress;
  readonly apn?: string;
  readonly pco?: Buffer;
}

export interface ActivatePdpAccept extends Transaction {
  readonly type: 'activate-pdp-accept';
  readonly llcSapi: number;
  readonly qos: Buffer;
  readonly radioPriority: number;
  readonly pdpAddress?: PdpAddress;
  readonly pco?: Buffer;
  /** Why the PDP type differs from the one requested. */
  readonly cause?: number;
}

export interface ActivatePdpReject extends Transaction {
  readonly type: 'activate-pdp-reject';
  readonly cause: number;
  readonly pco?: Buffer;
}

export interface ActivateSecondaryPdpRequest extends Transaction {
  readonly type: 'activate-secondary-pdp-request';
  readonly nsapi: number;
  readonly llcSapi: number;
  readonly qos: Buffer;
  readonly linked: Transaction;
  readonly tft?: Buffer;
  readonly pco?: Buffer;
}

export interface ActivateSecondaryPdpReject extends Transaction {
  readonly type: 'activate-secondary-pdp-reject';
  readonly cause: number;
  readonly pco?: Buffer;
}

/** §10.5.6.7 */
const LINKED_TI: ValueCodec<Transaction> = {
  decode(bytes) {
    const reader = new Reader(bytes);
    const octet = reader.u8();
    const ti = (octet >> 4) & 7;
    return { ti: ti === 7 ? reader.u8() & 0x7f : ti, tiFlag: octet >= 0x80 };
  },
  encode: (linked) => writeTransaction(new Writer(), linked, 0).finish(),
};

function readBearer(reader: Reader): { nsapi: number; llcSapi: number; qos: Buffer } {
  const nsapi = reader.u8() & 0x0f;
  if (nsapi < 5) throw new DecodeError('invalid-element', `NSAPI ${nsapi} is reserved`);
  return { nsapi, llcSapi: reader.u8() & 0x0f, qos: requiredValue(QOS, reader.lv(), 'qos') };
}

export const activatePdpRequest: Layout<ActivatePdpRequest> = {
  code: 0x41,
  read(reader) {
    const { nsapi, llcSapi, qos } = readBearer(reader);
    return { nsapi, llcSapi, qos, pdpAddress: requiredValue(PDP_ADDRESS, reader.lv(), 'pdpAddress') };
  },
  write: (writer, message) =>
    writer.u8(message.nsapi).u8(message.llcSapi).lv(message.qos).lv(PDP_ADDRESS.encode(message.pdpAddress)),
  optional: { apn: tlv(0x28, APN), pco },
};

export const activatePdpAccept: Layout<ActivatePdpAccept> = {
  code: 0x42,
  read: (reader) => ({
    llcSapi: reader.u8() & 0x0f,
    qos: requiredValue(QOS, reader.lv(), 'qos'),
    radioPriority: reader.u8() & 7,
  }),
  write: (writer, message) => writer.u8(message.llcSapi).lv(message.qos).u8(message.radioPriority),
  optional: { pdpAddress, pco, cause: tlv(0x39, U8) },
};

export const activatePdpReject: Layout<ActivatePdpReject> = { code: 0x43, ...CAUSE_ONLY, optional: { pco } };

export const activateSecondaryPdpRequest: Layout<ActivateSecondaryPdpRequest> = {
  code: 0x4d,
  read: (reader) => ({ ...readBearer(reader), linked: requiredValue(LINKED_TI, reader.lv(), 'linked') }),
  write: (writer, message) =>
    writer.u8(message.nsapi).u8(message.llcSapi).lv(message.qos).lv(LINKED_TI.encode(message.linked)),
  optional: { tft: tlv(0x36, TFT), pco },
};

export const activateSecondaryPdpReject: Layout<ActivateSecondaryPdpReject> = {
  code: 0x4f,
  ...CAUSE_ONLY,
  optional: { pco },
};
