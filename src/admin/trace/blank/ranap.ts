/** RANAP, less CK and IK, and less the secrets of the NAS message in it. */
import { decodePer, encodePer, OCTETS } from '../../../codec/per/index.js';
import { decodeRanap, encodeRanap, type Protection, rewriteRanap } from '../../../codec/ranap/index.js';
import type { Direction } from '../../../platform/taps.js';
import type { Blanked } from '../packet.js';
import { Copy, decoded, whole, zeros } from './copy.js';
import { blankNas } from './nas.js';

/** TS 25.413 §9.3.6 */
const NAS_PDU = 16;
/** Domains, causes, chosen algorithms, diagnostics, areas, identities of the phone and the RNC, and lists of RABs. */
const KEPT = new Set([
  3, 4, 5, 6, 9, 15, 17, 21, 22, 23, 35, 38, 39, 41, 43, 52, 54, 55, 58, 59, 64, 76, 79, 86, 96, 171, 203,
  235,
]);
/** The kind of PDU, the procedure and its criticality. */
const HEADER_LENGTH = 3;
/** A body of three octets, with no IE. */
const EMPTY_BODY = Buffer.of(3, 0, 0, 0);

function withoutKey(protection: Protection): Protection {
  return { algorithms: protection.algorithms, key: zeros(protection.key) };
}

function blankMessage(direction: Direction, pdu: Buffer): Blanked {
  const message = decodeRanap(pdu);
  if (message.type === 'security-mode-command') {
    const { integrity, encryption } = message;
    return whole(
      encodeRanap({
        ...message,
        integrity: withoutKey(integrity),
        encryption: encryption && withoutKey(encryption),
      }),
    );
  }
  const copy = new Copy();
  const rewritten = rewriteRanap(pdu, (id, value) => {
    if (id === NAS_PDU) return encodePer(OCTETS, copy.take(blankNas(direction, decodePer(OCTETS, value))));
    if (KEPT.has(id)) return value;
    copy.leaveOut();
    return undefined;
  });
  return copy.bytes(rewritten).blanked();
}

/** Of a message that does not decode, only the name of its procedure stays. */
export function blankRanap(direction: Direction, pdu: Buffer): Blanked {
  return (
    decoded((bytes) => blankMessage(direction, bytes), pdu) ?? {
      bytes: Buffer.concat([pdu.subarray(0, HEADER_LENGTH), EMPTY_BODY]),
      isWhole: false,
    }
  );
}
