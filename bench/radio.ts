/** The benchmark's BSSes, and their handsets' LLC. The packet path is in place, to keep up with the SGSN. */
import {
  DATA_QOS,
  encodeBssgp,
  encodeUlUnitdataPrefix,
  readDlUnitdata,
  UnitdataView,
  writeUnitdataHeader,
} from '../src/codec/bssgp/index.js';
import type { Cell } from '../src/codec/identities.js';
import {
  appendFcs,
  checkFcs,
  decodeLlcXid,
  encodeLlc,
  LlcHeader,
  LlcXidType,
  readLlcHeader,
  Sapi,
  writeUiHeader,
} from '../src/codec/llc/index.js';
import {
  decodeDownlinkNas,
  type DownlinkNas,
  encodeUplinkNas,
  type UplinkNas,
} from '../src/codec/nas/index.js';
import {
  encodeNs,
  NS_UNITDATA_HEADER_LENGTH,
  readNsUnitdataBvci,
  writeNsUnitdataHeader,
} from '../src/codec/ns/index.js';
import {
  readSndcpHeader,
  SndcpHeader,
  sndcpHeaderLength,
  writeSndcpHeader,
} from '../src/codec/sndcp/index.js';
import { uiInput } from '../src/crypto/gea.js';
import {
  type Endpoint,
  endpoint,
  type Receiver,
  sendMessage,
  type UdpPort,
} from '../src/platform/network.js';
import type { Platform } from '../src/platform/platform.js';
import { Bss } from '../src/simulator/index.js';
import type { Handset } from './handset.js';
import { SGSN_ADDRESS } from './subject.js';

export interface Layout {
  readonly bsses: number;
  readonly cellsEach: number;
}

/** OsmoSGSN knows no larger bucket than 6.5 MB, so traffic is spread over cells. */
export const ONE_BSS: Layout = { bsses: 1, cellsEach: 48 };
export const MANY_BSSES: Layout = { bsses: 100, cellsEach: 1 };

export const bssEndpoint = (index: number): Endpoint => endpoint(`127.0.1.${index + 1}`, 23001);

/** The default N201-U of TS 44.064 §8.9.9. */
const LONGEST_INFO = 500;
const FIRST_BVCI = 2;
const SGSN = endpoint(SGSN_ADDRESS, 23000);
const LLC_OVERHEAD = 6;

export interface RadioUser {
  onNas(handset: Handset, message: DownlinkNas): void;
  /** With `intact` false, the frame failed its FCS. */
  onPacket(buffer: Buffer, start: number, end: number, intact: boolean): void;
}

export class Radio {
  readonly byTlli = new Map<number, Handset>();
  /** By a handset's `cell`. */
  readonly cells: { readonly port: UdpPort; readonly bvci: number; readonly prefix: Buffer }[] = [];
  private readonly frame = Buffer.alloc(2048);
  private readonly view = new UnitdataView();
  private readonly llc = new LlcHeader();
  private readonly sndcp = Object.assign(new SndcpHeader(), { nsapi: 5 });
  private readonly received = new SndcpHeader();

  constructor(private readonly user: RadioUser) {}

  /** The simulator's BSS runs NS and the BVCs; DL-UNITDATA is taken before it. */
  async start(platform: Platform, { bsses, cellsEach }: Layout): Promise<void> {
    for (let index = 0; index < bsses; index++) {
      const cells = Array.from({ length: cellsEach }, (_, at): Cell => ({
        mcc: '001',
        mnc: '01',
        lac: 1,
        rac: 1,
        ci: index * cellsEach + at + 1,
      }));
      const bindUdp: Platform['network']['bindUdp'] = async (local, receive) => {
        const first: Receiver = (buffer, start, end, from) => {
          if (!this.receive(buffer, start, end)) receive(buffer, start, end, from);
        };
        const port = await platform.network.bindUdp(local, first);
        for (const [at, cell] of cells.entries())
          this.cells.push({
            port,
            bvci: FIRST_BVCI + at,
            prefix: encodeUlUnitdataPrefix({ tlli: 0, qos: DATA_QOS, cell }),
          });
        return port;
      };
      const options = { sgsn: SGSN, local: bssEndpoint(index), nsei: index + 1, cells };
      await Bss.start({ ...platform, network: { ...platform.network, bindUdp } }, options);
    }
    this.grant();
  }

  /**
   * Grants the largest bucket that BSSGP can express. An SGSN that ignores the granularity still gets the
   * largest that it knows.
   */
  grant(): void {
    const most = 0xffff * 100_000;
    const limits = { bucketSize: most, leakRate: most, defaultMsBucketSize: most, defaultMsLeakRate: most };
    const sdu = encodeBssgp({ type: 'flow-control-bvc', tag: 0, granularity: 100_000, ...limits });
    for (const { port, bvci } of this.cells)
      sendMessage(port, encodeNs({ type: 'unitdata', bvci, sdu }), SGSN);
  }

  sendNas(handset: Handset, message: UplinkNas): void {
    const nas = encodeUplinkNas(message);
    const clear = message.type === 'authentication-response';
    const start = this.begin(handset, nas.length + LLC_OVERHEAD);
    const count = handset.signalsOut++;
    const at = writeUiHeader(
      this.frame,
      start,
      Sapi.gmm,
      false,
      count,
      handset.cipher !== undefined && !clear,
      true,
    );
    this.finish(handset, Sapi.gmm, count, start, at + nas.copy(this.frame, at), clear);
  }

  sendPacket(handset: Handset, packet: Buffer): void {
    const { sndcp, frame } = this;
    sndcp.npdu = handset.packetsOut++ & 0xfff;
    for (let sent = (sndcp.segment = 0); sent < packet.length; sndcp.segment++) {
      const headerLength = sndcpHeaderLength((sndcp.first = sent === 0));
      const length = Math.min(packet.length - sent, LONGEST_INFO - headerLength);
      sndcp.more = sent + length < packet.length;
      const start = this.begin(handset, length + headerLength + LLC_OVERHEAD);
      const count = handset.dataOut++;
      const infoStart = writeUiHeader(
        frame,
        start,
        Sapi.ll3,
        false,
        count,
        handset.cipher !== undefined,
        true,
      );
      const at = writeSndcpHeader(frame, infoStart, sndcp);
      sent += packet.copy(frame, at, sent, sent + length);
      this.finish(handset, Sapi.ll3, count, start, at + length, false);
    }
  }

  private begin({ cell, tlli }: Handset, llcLength: number): number {
    const { bvci = 0, prefix = Buffer.alloc(0) } = this.cells[cell] ?? {};
    const at = writeNsUnitdataHeader(this.frame, 0, bvci);
    const start = writeUnitdataHeader(this.frame, at, prefix, llcLength);
    this.frame.writeUInt32BE(tlli, at + 1);
    return start;
  }

  private finish(
    { cipher, iovUi, cell }: Handset,
    sapi: number,
    count: number,
    start: number,
    infoEnd: number,
    clear: boolean,
  ): void {
    const end = appendFcs(this.frame, start, infoEnd, true);
    if (!clear) cipher?.apply(this.frame, start + 3, end, uiInput(iovUi, sapi, count), false);
    this.cells[cell]?.port.send(this.frame, 0, end, SGSN);
  }

  private receive(buffer: Buffer, start: number, end: number): boolean {
    const { view, llc } = this;
    if (readNsUnitdataBvci(buffer, start, end) < FIRST_BVCI) return false;
    if (!readDlUnitdata(buffer, start + NS_UNITDATA_HEADER_LENGTH, end, view)) return false;
    const handset = this.byTlli.get(view.tlli | 0);
    if (handset === undefined || !readLlcHeader(buffer, view.llcStart, view.llcEnd, llc)) return true;
    if (llc.type === 'xid' && llc.cr)
      this.answerXid(handset, Buffer.from(buffer.subarray(llc.infoStart, llc.infoEnd)));
    if (llc.type !== 'ui') return true;
    const signalling = llc.sapi === Sapi.gmm;
    const expected = signalling ? handset.signalsIn : handset.dataIn;
    const count = expected + ((llc.nu - expected) & 511);
    if (signalling) handset.signalsIn = count + 1;
    else handset.dataIn = count + 1;
    if (llc.encrypted)
      handset.cipher?.apply(
        buffer,
        llc.infoStart,
        view.llcEnd,
        uiInput(handset.iovUi, llc.sapi, count),
        true,
      );
    const intact = checkFcs(buffer, view.llcStart, view.llcEnd, llc.protectedMode);
    if (!signalling) this.onSegment(handset, buffer, intact);
    else if (intact) this.user.onNas(handset, decodeDownlinkNas(buffer.subarray(llc.infoStart, llc.infoEnd)));
    return true;
  }

  /** Loopback keeps the segments in order. */
  private onSegment(handset: Handset, buffer: Buffer, intact: boolean): void {
    const { llc, received } = this;
    const isSound = intact && readSndcpHeader(buffer, llc.infoStart, llc.infoEnd, received);
    if (!isSound || (received.first && !received.more))
      return this.user.onPacket(buffer, received.dataStart, llc.infoEnd, isSound);
    const partial = (handset.partial ??= { bytes: Buffer.alloc(2048), length: 0 });
    if (received.first) partial.length = 0;
    partial.length += buffer.copy(partial.bytes, partial.length, received.dataStart, llc.infoEnd);
    if (!received.more) this.user.onPacket(partial.bytes, 0, partial.length, true);
  }

  private answerXid(handset: Handset, command: Buffer): void {
    const parameters = decodeLlcXid(command);
    if (parameters.some(({ type }) => type === LlcXidType.reset)) {
      handset.signalsOut = handset.signalsIn = handset.dataOut = handset.dataIn = handset.packetsOut = 0;
      handset.iovUi = parameters.find(({ type }) => type === LlcXidType.iovUi)?.value.readUInt32BE() ?? 0;
    }
    const response = encodeLlc({
      type: 'xid',
      sapi: this.llc.sapi,
      cr: true,
      pf: true,
      info: Buffer.alloc(0),
    });
    const start = this.begin(handset, response.length);
    this.cells[handset.cell]?.port.send(this.frame, 0, start + response.copy(this.frame, start), SGSN);
  }
}
