/** GTP signalling (TS 29.060 §7.7), less keys, vectors, the P-TMSI signature and the passwords. */
import { decodeApn } from '../../../codec/apn.js';
import { writeElement } from '../../../codec/gtp/framing.js';
import { Reader } from '../../../codec/reader.js';
import { Writer } from '../../../codec/writer.js';
import { type GtpParts, joinGtp } from '../gtp-message.js';
import type { Blanked } from '../packet.js';
import { Copy, decoded, whole, zeros } from './copy.js';
import { blankPco } from './pco.js';

const [TRIPLET, PTMSI_SIGNATURE, MM_CONTEXT, PDP_CONTEXT, APN, PCO, QUINTUPLET, TFT] = [
  9, 12, 129, 130, 131, 132, 136, 137,
];
const [RAND, KC, CK_AND_IK, TRIPLET_LENGTH] = [16, 8, 32, 28];
/** Table 46 */
const SecurityMode = {
  usedCipherAndQuintuplets: 0,
  gsmKeyAndTriplets: 1,
  umtsKeys: 2,
  gsmKeyAndQuintuplets: 3,
};
/** TS 24.008 §9.4.10: the one element that the container of an MM Context has. */
const IMEISV = /^2309[\da-f]{18}$/;
const MAX_NETWORK_CAPABILITY = 16;
const MAX_QOS = 24;
/** Create and Update PDP Context Request. */
const WITH_TFT = [16, 18];

/** Causes, identities, TEIDs, flags and priorities. The length of each is fixed. */
const KEPT_TV = new Set([
  1, 2, 3, 4, 5, 6, 8, 11, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 29, 127,
]);
/** The others that stay, with their greatest lengths, so that a wrong length does not take in the next element. */
const KEPT_TLV: Partial<Record<number, number>> = {
  128: 22, // End User Address
  133: 16, // GSN Address
  134: 9, // MSISDN
  135: MAX_QOS, // QoS Profile
  145: 0, // PDP Context Prioritization
  147: 9, // SGSN Number
  148: 1, // Common Flags
  149: 1, // APN Restriction
  151: 1, // RAT Type
  152: 8, // User Location Information
  153: 2, // MS Time Zone
  154: 8, // IMEI(SV)
  163: 1, // Hop Counter
  184: 1, // Bearer Control Mode
  191: 1, // Evolved Allocation/Retention Priority I
  251: 16, // Charging Gateway Address
};

/** §7.7.35: the lengths of XRES and AUTN stay. */
function blankQuintuplets(bytes: Buffer): Buffer {
  const [reader, writer] = [new Reader(bytes), new Writer()];
  while (reader.remaining > 0) {
    writer.bytes(zeros(reader.bytes(RAND))).lv(zeros(reader.lv()));
    writer.bytes(zeros(reader.bytes(CK_AND_IK))).lv(zeros(reader.lv()));
  }
  return writer.finish();
}

/** §7.7.28: the security mode, the DRX parameter, the network capability and the IMEISV stay. */
function blankMmContext(bytes: Buffer): Blanked | undefined {
  const reader = new Reader(bytes);
  const [keySet, security] = [reader.u8(), reader.u8()];
  const mode = security >> 6;
  const hasKc = mode === SecurityMode.gsmKeyAndTriplets || mode === SecurityMode.gsmKeyAndQuintuplets;
  const copy = new Copy().u8(keySet).u8(security);
  copy.bytes(zeros(reader.bytes(hasKc ? KC : CK_AND_IK)));
  if (mode === SecurityMode.gsmKeyAndTriplets) {
    copy.bytes(zeros(reader.bytes(TRIPLET_LENGTH * ((security >> 3) & 7))));
  } else {
    const length = reader.u16();
    copy.u16(length).bytes(blankQuintuplets(reader.bytes(length)));
  }
  const [drx, capability, container] = [reader.bytes(2), reader.lv(), reader.bytes(reader.u16())];
  if (capability.length > MAX_NETWORK_CAPABILITY) return undefined;
  const kept = IMEISV.test(container.toString('hex')) ? container : Buffer.alloc(0);
  copy.bytes(drx).lv(capability).u16(kept.length).bytes(kept);
  // Later releases end with the access restriction data, which is written as empty.
  const rest = reader.rest();
  if (rest.length > 0) copy.u8(0);
  if (kept.length < container.length || rest.some((octet) => octet !== 0)) copy.leaveOut();
  return copy.blanked();
}

/** §7.7.29: two octets, and then three QoS profiles. */
function isPdpContext(bytes: Buffer): boolean {
  const reader = new Reader(bytes, 2);
  return [reader.lv(), reader.lv(), reader.lv()].every(({ length }) => length <= MAX_QOS);
}

function blankElement(messageType: number, type: number, value: Buffer): Blanked | undefined {
  switch (type) {
    case TRIPLET:
    case PTMSI_SIGNATURE:
      return whole(zeros(value));
    case QUINTUPLET:
      return decoded((bytes) => whole(blankQuintuplets(bytes)), value);
    case MM_CONTEXT:
      return decoded(blankMmContext, value);
    case PCO:
      return blankPco(value);
    case PDP_CONTEXT:
      return value.length > 2 && decoded(isPdpContext, value) === true ? whole(value) : undefined;
    case TFT:
      return WITH_TFT.includes(messageType) ? whole(value) : undefined;
    case APN:
      return decoded(decodeApn, value) === undefined ? undefined : whole(value);
    default:
      return KEPT_TV.has(type) || value.length <= (KEPT_TLV[type] ?? -1) ? whole(value) : undefined;
  }
}

/** If the elements do not add up to the message, any length may be wrong, and only those before the first length stay. */
export function blankGtp(message: GtpParts): Blanked {
  const copy = new Copy();
  if (!message.isFramed) copy.leaveOut();
  for (const { type, value } of message.elements) {
    if (!message.isFramed && type >= 128) break;
    const blanked = blankElement(message.type, type, value);
    if (blanked === undefined) copy.leaveOut();
    else writeElement(copy, type, copy.take(blanked), message.lengths);
  }
  return { bytes: joinGtp(message, copy.finish()), isWhole: copy.isWhole };
}
