/** Ciphering of the phone's UI frames (TS 44.064 Annex A). */
import { LLC_UI_HEADER_LENGTH, Sapi } from '../../codec/llc/index.js';
import { peekNasHeader } from '../../codec/nas/index.js';
import { type Gea, uiInput } from '../../crypto/gea.js';

/**
 * TS 24.008 §4.7.1.2: Attach Request and Reject, Routing Area Update Request and Reject, Authentication and
 * Ciphering Request, Response, Reject and Failure, Identity Request and Response.
 */
const NEVER_CIPHERED: readonly number[] = [0x01, 0x04, 0x08, 0x0b, 0x12, 0x13, 0x14, 0x1c, 0x15, 0x16];

export function staysClear(sapi: number, info: Buffer): boolean {
  if (sapi !== Sapi.gmm) return false;
  const header = peekNasHeader(info);
  return header.protocol === 'gmm' && NEVER_CIPHERED.includes(header.messageType);
}

/** Ciphers or deciphers the information field and the FCS of a whole frame, in place. */
export function cipherFrame(
  cipher: Gea,
  frame: Buffer,
  iovUi: number,
  count: number,
  downlink: boolean,
): Buffer {
  const input = uiInput(iovUi, frame.readUInt8() & 0x0f, count);
  cipher.apply(frame, LLC_UI_HEADER_LENGTH, frame.length, input, downlink);
  return frame;
}
