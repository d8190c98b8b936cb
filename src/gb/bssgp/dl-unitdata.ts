/** Builds NS-UNITDATA and DL-UNITDATA around a downlink LLC frame in one buffer, with no allocation. */
import {
  DATA_QOS,
  encodeDlUnitdataPrefix,
  SIGNALLING_QOS,
  writeLlcPduHeader,
} from '../../codec/bssgp/index.js';
import { writeNsUnitdataHeader } from '../../codec/ns/index.js';
import type { MmContext } from '../../core/ports.js';
import { Copier } from '../../platform/copier.js';

/** How long the BSS may hold a frame. */
export const PDU_LIFETIME_MS = 10_000;

/** The datagram being built. Each layer writes its part in turn, and nothing is kept in it between datagrams. */
export const datagram = Buffer.alloc(4096);
export const intoDatagram = new Copier(datagram);

export type Traffic = 'signalling' | 'data';

/** The part of DL-UNITDATA that describes the phone, as 32-bit words: quicker to write than a Buffer, and smaller. */
export type Prefix = readonly number[];

/** TS 48.018 §10.2.1 */
export function unitdataPrefix(
  traffic: Traffic,
  tlli: number,
  mm: MmContext | undefined,
  imsi: string | undefined,
  oldTlli: number | undefined,
): Prefix {
  // OsmoGbProxy drops a PDU with an empty element.
  const capability = mm?.request.radioCapability ?? '';
  const bytes = encodeDlUnitdataPrefix({
    tlli,
    qos: traffic === 'data' ? DATA_QOS : SIGNALLING_QOS,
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

/** Writes all that comes before the LLC frame, and gives where in `datagram` that is to start. */
export function writeHeaders(bvci: number, prefix: Prefix, llcLength: number): number {
  let at = writeNsUnitdataHeader(datagram, 0, bvci);
  for (let index = 0; index < prefix.length; index++, at += 4)
    intoDatagram.view.setInt32(at, prefix[index] ?? 0, true);
  return writeLlcPduHeader(datagram, at, llcLength);
}
