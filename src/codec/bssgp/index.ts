/** The BSS GPRS Protocol (TS 48.018). */
import { pduCodec } from '../gb-tlv.js';
import { BVC_PDUS, type BvcPdu } from './bvc.js';
import { FLOW_CONTROL_PDUS, fromSteps, toSteps, type FlowControlPdu } from './flow-control.js';
import { FLUSH_PDUS, type FlushPdu } from './flush.js';
import { MOBILITY_PDUS, type MobilityPdu } from './mobility.js';
import { RIM_PDUS, type RimPdu } from './rim.js';
import {
  decodeUnitdata,
  DL_UNITDATA,
  encodeUnitdata,
  UL_UNITDATA,
  type DlUnitdata,
  type UlUnitdata,
} from './unitdata.js';

export { Feature, PTM_BVCI, SIGNALLING_BVCI, type BvcPdu } from './bvc.js';
export { BssgpCause, FlushAction, RaCapabilityCause, RadioCause } from './causes.js';
export type { FlowControlBvc, FlowControlMs, FlowControlPdu, Granularity } from './flow-control.js';
export type { FlushPdu } from './flush.js';
export type { MobilityPdu, PagingPs } from './mobility.js';
export { DATA_QOS, SIGNALLING_QOS, type QosProfile } from './qos-profile.js';
export { encodeRimAddress, type RimAddress, type RimPdu } from './rim.js';
export {
  encodeDlUnitdataPrefix,
  encodeUlUnitdataPrefix,
  readDlUnitdata,
  readUlUnitdata,
  unitdataLength,
  UnitdataView,
  writeLlcPduHeader,
  writeUnitdataHeader,
  type DlUnitdata,
  type DlUnitdataPrefix,
  type UlUnitdata,
  type UlUnitdataPrefix,
} from './unitdata.js';

type ControlPdu = BvcPdu | FlowControlPdu | FlushPdu | MobilityPdu | RimPdu;
export type BssgpPdu = DlUnitdata | UlUnitdata | ControlPdu;

const control = pduCodec<ControlPdu>('BSSGP', {
  ...BVC_PDUS,
  ...FLOW_CONTROL_PDUS,
  ...FLUSH_PDUS,
  ...MOBILITY_PDUS,
  ...RIM_PDUS,
});

export function decodeBssgp(bytes: Buffer): BssgpPdu {
  if (bytes[0] === DL_UNITDATA || bytes[0] === UL_UNITDATA) return decodeUnitdata(bytes);
  const pdu = control.decode(bytes);
  return 'leakRate' in pdu ? fromSteps(pdu) : pdu;
}

export function encodeBssgp(pdu: BssgpPdu): Buffer {
  if (pdu.type === 'dl-unitdata' || pdu.type === 'ul-unitdata') return encodeUnitdata(pdu);
  return control.encode('leakRate' in pdu ? toSteps(pdu) : pdu);
}
