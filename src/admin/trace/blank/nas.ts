/** GMM and SM messages, less RAND, AUTN, RES, AUTS, the P-TMSI signature and the passwords. */
import {
  type NasElement,
  peekNasHeader,
  splitDownlinkNas,
  splitUplinkNas,
} from '../../../codec/nas/index.js';
import type { Direction } from '../../../platform/taps.js';
import type { Blanked } from '../packet.js';
import { Copy, decoded, zeros } from './copy.js';
import { blankPco } from './pco.js';

/** The optional elements that stay, by their names in the codec. Any other that it knows is zeroed. */
const KEPT = new Set(
  `apn cause cksn drx fullName imeisv llcSapi networkCapability pdpAddress pdpContextStatus ptmsi qos radioPriority
  readyTimer shortName t3302 tearDown tft timeAndZone timeZone uplinkDataStatus`.split(/\s+/),
);

const [ATTACH_REQUEST, UPDATE_REQUEST] = [0x01, 0x08];

/**
 * TS 24.008 §9.4.1, §9.4.14: what phones say of themselves and the codec skips, with its greatest length. These
 * are classmarks, capabilities, codecs, additional identities, preferences, timers and flags.
 */
const CAPABILITIES: Partial<Record<number, number>> = {
  0x10: 2,
  0x11: 3,
  0x1a: 5,
  0x1b: 6,
  0x20: 32,
  0x33: 1,
  0x35: 16,
  0x39: 1,
  0x40: 32,
  0x58: 13,
  0x5d: 1,
  0x6a: 1,
  0x6e: 1,
  0x90: 0,
  0xc0: 0,
  0xd0: 0,
  0xe0: 0,
};

function copyElement(copy: Copy, { name, head, value }: NasElement, isRequest: boolean): void {
  const [iei = 0] = head;
  // Once something is left out, what follows may be its rest.
  const greatest = CAPABILITIES[iei >= 0x80 ? iei & 0xf0 : iei] ?? -1;
  const isCapability = name === undefined && isRequest && copy.isWhole && value.length <= greatest;
  if (isCapability || KEPT.has(name ?? '')) copy.bytes(head).bytes(value);
  else if (name === 'pco') copy.tlv(iei, copy.take(blankPco(value)));
  else if (name !== undefined) copy.bytes(head).bytes(zeros(value));
  else copy.leaveOut();
}

/** Of a message that does not decode, which includes any SMS, only the header stays. */
export function blankNas(direction: Direction, nas: Buffer): Blanked {
  const header = peekNasHeader(nas);
  const parts = decoded(direction === 'in' ? splitUplinkNas : splitDownlinkNas, nas);
  if (parts === undefined) {
    const length = header.protocol === 'other' ? 2 : header.length;
    return { bytes: Buffer.concat([nas.subarray(0, length)], nas.length), isWhole: nas.length <= length };
  }
  const isRequest =
    header.protocol === 'gmm' && [ATTACH_REQUEST, UPDATE_REQUEST].includes(header.messageType);
  const copy = new Copy().bytes(parts.imperative);
  for (const element of parts.elements) copyElement(copy, element, isRequest);
  if (parts.hasRest) copy.leaveOut();
  return copy.blanked();
}
