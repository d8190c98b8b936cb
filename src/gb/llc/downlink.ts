/** Builds NS, BSSGP and LLC around a downlink frame in one buffer, with no allocation. */
import {
  DATA_QOS,
  encodeDlUnitdataPrefix,
  SIGNALLING_QOS,
  writeLlcPduHeader,
} from '../../codec/bssgp/index.js';
import {
  appendFcs,
  encodeLlc,
  LLC_FCS_LENGTH,
  LLC_UI_HEADER_LENGTH,
  type UFrame,
  writeUiHeader,
} from '../../codec/llc/index.js';
import { writeNsUnitdataHeader } from '../../codec/ns/index.js';
import type { MmContext } from '../../core/ports.js';
import { type Gea, uiInput } from '../../crypto/gea.js';
import { Copier } from '../../platform/copier.js';
import type { Bvc } from '../bssgp/bvc.js';
import type { Lle } from './lle.js';
import type { Address, MsLink } from './ms-link.js';

/** How long the BSS may hold a frame. */
export const PDU_LIFETIME_MS = 10_000;

/** The frame being built. Nothing is kept in it between calls. */
export const frame = Buffer.alloc(4096);
export const intoFrame = new Copier(frame);
let llcStart = 0;

/** As 32-bit words, which are quicker to write than a Buffer and take less memory. */
export type Prefix = readonly number[];

/** The part of DL-UNITDATA that describes the phone (TS 48.018 §10.2.1). */
export function unitdataPrefix(
  kind: 'signalling' | 'data',
  tlli: number,
  mm: MmContext | undefined,
  imsi: string | undefined,
  oldTlli?: number,
): Prefix {
  // OsmoGbProxy drops a PDU with an empty element.
  const capability = mm?.request.radioCapability ?? '';
  const bytes = encodeDlUnitdataPrefix({
    tlli,
    qos: kind === 'data' ? DATA_QOS : SIGNALLING_QOS,
    lifetime: PDU_LIFETIME_MS / 10,
    radioAccessCapability: capability === '' ? undefined : Buffer.from(capability, 'hex'),
    drx: mm && parseInt(mm.request.drx, 16),
    imsi,
    oldTlli,
  });
  const words = new Array<number>(bytes.length / 4);
  for (let index = 0; index < words.length; index++) words[index] = bytes.readInt32LE(4 * index);
  return words;
}

function begin(bvc: Bvc, prefix: Prefix, llcLength: number): number {
  let at = writeNsUnitdataHeader(frame, 0, bvc.bvci);
  for (let index = 0; index < prefix.length; index++, at += 4)
    intoFrame.view.setInt32(at, prefix[index] ?? 0, true);
  return (llcStart = writeLlcPduHeader(frame, at, llcLength));
}

/** Starts a UI frame, and returns where in `frame` the caller is to put its information field. */
export function beginUi(bvc: Bvc, prefix: Prefix, lle: Lle, infoLength: number, ciphered: boolean): number {
  const start = begin(bvc, prefix, LLC_UI_HEADER_LENGTH + infoLength + LLC_FCS_LENGTH);
  return writeUiHeader(frame, start, lle.sapi, true, lle.sent, ciphered, true);
}

function transmit(link: MsLink, bvc: Bvc, tlli: number, end: number): boolean {
  if (!bvc.send(frame, end, tlli)) return false;
  const { sgsnCounts, env } = link.shared;
  const now = env.clock.monotonic();
  const length = end - llcStart;
  sgsnCounts['llc:dl_packets']++;
  sgsnCounts['llc:dl_bytes'] += length;
  bvc.bucket.add(bvc.limits, length, now);
  link.bucket.add(link.limitsIn(bvc), length, now);
  return true;
}

export function finishUi(
  link: MsLink,
  bvc: Bvc,
  tlli: number,
  lle: Lle,
  infoEnd: number,
  cipher: Gea | undefined,
): boolean {
  const end = appendFcs(frame, llcStart, infoEnd, true);
  cipher?.apply(frame, llcStart + LLC_UI_HEADER_LENGTH, end, uiInput(link.iovUi, lle.sapi, lle.sent), true);
  const sent = transmit(link, bvc, tlli, end);
  if (cipher !== undefined) link.noteCount(lle.sent);
  if (sent) lle.sent++;
  return sent;
}

export function sendUi(
  link: MsLink,
  to: Address,
  prefix: Prefix,
  lle: Lle,
  info: Buffer,
  cipher: Gea | undefined,
): void {
  const at = beginUi(to.bvc, prefix, lle, info.length, cipher !== undefined);
  finishUi(link, to.bvc, to.tlli, lle, at + info.copy(frame, at), cipher);
}

export function sendU(link: MsLink, to: Address, prefix: Prefix, unnumbered: UFrame): void {
  const llc = encodeLlc(unnumbered);
  const start = begin(to.bvc, prefix, llc.length);
  transmit(link, to.bvc, to.tlli, start + llc.copy(frame, start));
}
