import { type BssgpPdu, encodeBssgp } from '../../codec/bssgp/index.js';
import { encodeNs } from '../../codec/ns/index.js';
import type { Nse } from '../ns/nse.js';

/** What a PDU gets in return: an answer, the cause of a STATUS, or nothing. */
export type Outcome = BssgpPdu | number | undefined;

/** Sends any PDU but DL-UNITDATA, which MsContext builds in place. */
export function sendBssgp(nse: Nse, bvci: number, pdu: BssgpPdu): void {
  const bytes = encodeNs({ type: 'unitdata', bvci, sdu: encodeBssgp(pdu) });
  nse.send(bytes, 0, bytes.length, bvci);
}
