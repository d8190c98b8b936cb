/** Writes downlink LLC frames (TS 44.064 §5) into the datagram that BSSGP has begun. */
import {
  appendFcs,
  encodeLlc,
  LLC_FCS_LENGTH,
  LLC_UI_HEADER_LENGTH,
  type UFrame,
  writeUiHeader,
} from '../../codec/llc/index.js';
import type { SGSN_COUNTERS } from '../../core/ports.js';
import { type Gea, uiInput } from '../../crypto/gea.js';
import type { Counts } from '../../platform/counters.js';
import type { SendObserver } from '../../platform/network.js';
import type { Taps } from '../../platform/taps.js';
import type { Bvc } from '../bssgp/bvc.js';
import { datagram, type Traffic } from '../bssgp/dl-unitdata.js';
import type { Address, MsContext } from '../bssgp/ms-context.js';
import type { Lle } from './lle.js';

/** What a UI frame adds to its information field. */
export const UI_OVERHEAD = LLC_UI_HEADER_LENGTH + LLC_FCS_LENGTH;

export class FrameWriter {
  /** Where the frame that is being written starts. */
  private start = 0;

  constructor(
    private readonly counts: Counts<typeof SGSN_COUNTERS>,
    private readonly taps: Taps,
  ) {}

  /** Starts a UI frame, and gives where in `datagram` its information field is to go. */
  beginUi(
    ms: MsContext,
    traffic: Traffic,
    bvc: Bvc,
    tlli: number,
    lle: Lle,
    infoLength: number,
    ciphered: boolean,
  ): number {
    this.start = ms.beginUnitdata(traffic, bvc, tlli, infoLength + UI_OVERHEAD);
    return writeUiHeader(datagram, this.start, lle.sapi, true, lle.sent, ciphered, true);
  }

  /** Adds the FCS, ciphers and sends. False if the frame did not leave; its number is then used again. */
  finishUi(
    ms: MsContext,
    bvc: Bvc,
    tlli: number,
    lle: Lle,
    infoEnd: number,
    cipher: Gea | undefined,
    iovUi: number,
    observer?: SendObserver,
    tag?: number,
  ): boolean {
    const end = appendFcs(datagram, this.start, infoEnd, true);
    this.taps.listener?.onDownlinkFrame(ms, datagram, end);
    cipher?.apply(datagram, this.start + LLC_UI_HEADER_LENGTH, end, uiInput(iovUi, lle.sapi, lle.sent), true);
    const sent = this.transmit(ms, bvc, tlli, end, observer, tag);
    if (sent) lle.sent++;
    return sent;
  }

  sendU(ms: MsContext, { bvc, tlli }: Address, frame: UFrame): void {
    const bytes = encodeLlc(frame);
    this.start = ms.beginUnitdata('signalling', bvc, tlli, bytes.length);
    const end = this.start + bytes.copy(datagram, this.start);
    this.taps.listener?.onDownlinkFrame(ms, datagram, end);
    this.transmit(ms, bvc, tlli, end);
  }

  private transmit(
    ms: MsContext,
    bvc: Bvc,
    tlli: number,
    end: number,
    observer?: SendObserver,
    tag?: number,
  ): boolean {
    if (!ms.finishUnitdata(bvc, tlli, this.start, end, observer, tag)) return false;
    this.counts['llc:dl_packets']++;
    this.counts['llc:dl_bytes'] += end - this.start;
    return true;
  }
}
