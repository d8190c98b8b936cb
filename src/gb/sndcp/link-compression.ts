import {
  type CompressionEntity,
  type DataEntity,
  type HeaderEntity,
  type SndcpHeader,
  V42bisDirection,
} from '../../codec/sndcp/index.js';
import { HeaderCompressor, HeaderDecompressor, PacketType } from '../../compression/index.js';
import type { Bearer } from '../../core/ports.js';
import type { MsLink } from '../llc/ms-link.js';
import type { Compressors } from './compressors.js';
import { type Npdu, type Nsapi, WaitingPacket } from './npdu.js';
import type { Offer } from './offers.js';
import { HEADROOM, MAX_NPDU } from './reassembly.js';
import { slotsOf } from './xid.js';

interface Running<Entity> {
  readonly sapi: number;
  readonly agreed: Entity;
  /** False while the phone has agreed only by saying nothing, and has not used the entity. We then send plain. */
  confirmed: boolean;
}

interface RunningHeader extends Running<HeaderEntity> {
  readonly compressor: HeaderCompressor;
  readonly decompressor: HeaderDecompressor;
}

function serving<Found extends Running<CompressionEntity>>(
  all: readonly Found[],
  { lle, nsapi }: Nsapi,
): Found | undefined {
  for (const running of all)
    if (running.sapi === lle.sapi && (running.agreed.nsapis >> nsapi) & 1) return running;
  return undefined;
}

/** The compression entities of one phone (TS 44.065 §6.5, §6.6). */
export class LinkCompression {
  offers: readonly Offer[] = [];
  private headers: readonly RunningHeader[] = [];
  private data: readonly Running<DataEntity>[] = [];
  /** The next uplink N-PDU number of each NSAPI. */
  private readonly expected = new Uint16Array(16);
  /** The compressor of the N-PDU that is on its way out. Packets leave one by one, so if it is still here at the next, it was lost. */
  private unsent: HeaderCompressor | undefined = undefined;
  private headerSaving = 0;
  private dataSaving = 0;

  constructor(
    private readonly link: MsLink,
    private readonly tools: Compressors,
  ) {}

  entitiesOn(sapi: number): CompressionEntity[] {
    return [...this.data, ...this.headers].filter((one) => one.sapi === sapi).map(({ agreed }) => agreed);
  }

  /** The slots that are agreed or on offer on the other SAPIs. */
  slotsBesides(sapi: number): number {
    const offered = this.offers.flatMap((offer) => (offer.sapi === sapi ? [] : offer.proposed));
    const agreed = this.headers.flatMap((one) => (one.sapi === sapi ? [] : one.agreed));
    return slotsOf([...offered, ...agreed]);
  }

  /** Puts these entities in place of the SAPI's. Those in `unconfirmed` were agreed implicitly. */
  install(
    sapi: number,
    entities: readonly CompressionEntity[],
    unconfirmed: readonly CompressionEntity[],
  ): void {
    const before = this.headers.filter((one) => one.sapi === sapi);
    const earlier = [...before, ...this.data.filter((one) => one.sapi === sapi)];
    const headers = this.headers.filter((one) => one.sapi !== sapi);
    const data = this.data.filter((one) => one.sapi !== sapi);
    for (const agreed of entities) {
      const confirmed =
        earlier.find((one) => one.agreed === agreed)?.confirmed ?? !unconfirmed.includes(agreed);
      if (agreed.kind === 'data') {
        data.push({ sapi, agreed, confirmed });
        continue;
      }
      // The phone may or may not start afresh. A decompressor that goes on suits both.
      const kept = before.find(
        (one) => one.agreed.entity === agreed.entity && one.agreed.slots === agreed.slots,
      );
      const compressor = kept?.compressor ?? new HeaderCompressor(this.tools.slots, agreed.slots);
      const decompressor = kept?.decompressor ?? new HeaderDecompressor(this.tools.slots, agreed.slots);
      headers.push({ sapi, agreed, confirmed, compressor, decompressor });
    }
    for (const { compressor, decompressor } of before) {
      compressor.refresh();
      if (!headers.some((one) => one.decompressor === decompressor)) decompressor.toss();
    }
    this.headers = headers;
    this.data = data;
    this.restartWaiting(sapi);
  }

  /** §5.1.2.21: an entity goes with its last NSAPI. */
  release(closed: Nsapi, others: readonly Nsapi[]): void {
    const { sapi } = closed.lle;
    const bit = 1 << closed.nsapi;
    const stillOpen = others.map((open) => serving(this.headers, open));
    const header = serving(this.headers, closed);
    if (!stillOpen.includes(header)) header?.decompressor.toss();
    this.expected[closed.nsapi] = 0;
    const rest = [...this.data, ...this.headers]
      .filter((one) => one.sapi === sapi)
      .map(({ agreed, confirmed }) => ({ agreed: { ...agreed, nsapis: agreed.nsapis & ~bit }, confirmed }))
      .filter(({ agreed }) => agreed.nsapis !== 0);
    this.install(
      sapi,
      rest.map(({ agreed }) => agreed),
      rest.flatMap(({ agreed, confirmed }) => (confirmed ? [] : agreed)),
    );
  }

  /** §5.1.2.1 */
  reset(): void {
    for (const sapi of new Set([...this.data, ...this.headers].map((one) => one.sapi)))
      this.install(sapi, [], []);
    this.expected.fill(0);
  }

  get isEmpty(): boolean {
    return this.headers.length + this.data.length + this.offers.length === 0;
  }

  /** Downlink frames may have been lost in the BSS. */
  refresh(): void {
    for (const { compressor } of this.headers) compressor.refresh();
  }

  /** Points the N-PDU at its compressed form, in a shared buffer. Header compression comes first (§6.10). */
  compress(entity: Nsapi, npdu: Npdu): void {
    const { downlink, encoder } = this.tools;
    this.unsent?.refresh();
    this.unsent = undefined;
    this.headerSaving = this.dataSaving = 0;
    if (npdu.ipLength > MAX_NPDU) return;
    const header = serving(this.headers, entity);
    if (header?.confirmed === true) {
      const { compressor, agreed } = header;
      const end = compressor.compress(npdu.data, npdu.at, npdu.end, downlink.header, 0);
      if (end >= 0) {
        npdu.pcomp =
          compressor.type === PacketType.compressedTcp ? agreed.compressedTcp : agreed.uncompressedTcp;
        this.headerSaving = npdu.shrinkTo(downlink.header, end);
        this.unsent = compressor;
      }
    }
    const data = serving(this.data, entity);
    if (data?.confirmed !== true || (data.agreed.direction & V42bisDirection.sgsn) === 0) return;
    const limit = npdu.end - npdu.at - 1;
    const end = encoder.encode(data.agreed, npdu.data, npdu.at, npdu.end, downlink.data, 0, limit);
    if (end <= 0) return;
    npdu.dcomp = data.agreed.dcomp;
    this.dataSaving = npdu.shrinkTo(downlink.data, end);
  }

  /** The last segment of the last N-PDU has left. */
  onSent(): void {
    const { counts } = this.tools;
    counts['rfc1144:dl_saved'] += this.headerSaving;
    counts['v42bis:dl_saved'] += this.dataSaving;
    this.headerSaving = this.dataSaving = 0;
    this.unsent = undefined;
  }

  /**
   * Restores an uplink N-PDU, and forwards it. False if it does not fit what was agreed. One that was
   * lost, whole or in part, shows as a gap in the numbers.
   */
  deliver(entity: Nsapi, pdu: SndcpHeader, buffer: Buffer, start: number, end: number, to: Bearer): boolean {
    const { uplink, decoder, counts } = this.tools;
    const header = serving(this.headers, entity);
    if (pdu.npdu !== this.expected[pdu.nsapi]) header?.decompressor.toss();
    this.expected[pdu.nsapi] = (pdu.npdu + 1) & 0xfff;
    if (start === end) return this.refuse(header);
    if (pdu.dcomp !== 0) {
      const data = serving(this.data, entity);
      if (data?.agreed.dcomp !== pdu.dcomp || (data.agreed.direction & V42bisDirection.ms) === 0)
        return this.refuse(header);
      const length = end - start;
      end = decoder.decode(data.agreed, buffer, start, end, uplink.data, HEADROOM, uplink.data.length);
      if (end <= HEADROOM) {
        header?.decompressor.toss();
        counts['v42bis:failed']++;
        return true;
      }
      buffer = uplink.data;
      start = HEADROOM;
      data.confirmed = true;
      // A counter never falls, though a phone may send a packet that grew.
      counts['v42bis:ul_saved'] += Math.max(end - start - length, 0);
    }
    if (pdu.pcomp === 0) {
      to.uplink(buffer, start, end);
      return true;
    }
    const compressed = pdu.pcomp === header?.agreed.compressedTcp;
    if (header === undefined || (!compressed && pdu.pcomp !== header.agreed.uncompressedTcp))
      return this.refuse(header);
    const type = compressed ? PacketType.compressedTcp : PacketType.uncompressedTcp;
    const out = uplink.header;
    const outEnd = header.decompressor.decompress(type, buffer, start, end, out, HEADROOM, out.length);
    if (outEnd < 0) {
      counts['rfc1144:tossed']++;
      return true;
    }
    header.confirmed = true;
    counts['rfc1144:ul_saved'] += outEnd - HEADROOM - (end - start);
    to.uplink(out, HEADROOM, outEnd);
    return true;
  }

  private refuse(header: RunningHeader | undefined): false {
    header?.decompressor.toss();
    return false;
  }

  /** A waiting packet that was compressed under the old agreement is made into an N-PDU anew. */
  private restartWaiting(sapi: number): void {
    const [head] = this.link.waiting;
    if (!(head instanceof WaitingPacket) || head.npdu === undefined || head.sender.lle.sapi !== sapi) return;
    if (head.npdu.dcomp !== 0 || head.npdu.pcomp !== 0) head.npdu = undefined;
  }
}
