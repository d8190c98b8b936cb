/** The benchmark's BSS, and its handsets' LLC. The packet path is in place, to keep up with the SGSN. */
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
import { SNDCP_FIRST_HEADER_LENGTH, SndcpHeader, writeSndcpHeader } from '../src/codec/sndcp/index.js';
import { uiInput } from '../src/crypto/gea.js';
import { endpoint, type Receiver, sendMessage, type UdpPort } from '../src/platform/network.js';
import type { Platform } from '../src/platform/platform.js';
import { Bss } from '../src/simulator/index.js';
import type { Handset } from './handset.js';
import { BSS_ADDRESS, SGSN_ADDRESS } from './subject.js';

/** OsmoSGSN knows no larger bucket than 6.5 MB, so traffic is spread over cells. */
export const CELL_COUNT = 48;
const CELLS: Cell[] = Array.from({ length: CELL_COUNT }, (_, ci) => ({
  mcc: '001',
  mnc: '01',
  lac: 1,
  rac: 1,
  ci: ci + 1,
}));
const PREFIXES = CELLS.map((cell) => encodeUlUnitdataPrefix({ tlli: 0, qos: DATA_QOS, cell }));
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
  private port: UdpPort | undefined;
  private readonly frame = Buffer.alloc(2048);
  private readonly view = new UnitdataView();
  private readonly llc = new LlcHeader();
  private readonly sndcp = Object.assign(new SndcpHeader(), { nsapi: 5 });

  constructor(private readonly user: RadioUser) {}

  /** The simulator's BSS runs NS and the BVCs; DL-UNITDATA is taken before it. */
  async start(platform: Platform): Promise<void> {
    const bindUdp: Platform['network']['bindUdp'] = async (local, receive) => {
      const first: Receiver = (buffer, start, end, from) => {
        if (!this.receive(buffer, start, end)) receive(buffer, start, end, from);
      };
      return (this.port = await platform.network.bindUdp(local, first));
    };
    const options = { sgsn: SGSN, local: endpoint(BSS_ADDRESS, 23001), cells: CELLS };
    await Bss.start({ ...platform, network: { ...platform.network, bindUdp } }, options);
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
    for (const index of CELLS.keys()) {
      if (this.port !== undefined)
        sendMessage(this.port, encodeNs({ type: 'unitdata', bvci: FIRST_BVCI + index, sdu }), SGSN);
    }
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
    const start = this.begin(handset, packet.length + SNDCP_FIRST_HEADER_LENGTH + LLC_OVERHEAD);
    const count = handset.dataOut++;
    this.sndcp.npdu = count & 0xfff;
    const infoStart = writeUiHeader(
      this.frame,
      start,
      Sapi.ll3,
      false,
      count,
      handset.cipher !== undefined,
      true,
    );
    const at = writeSndcpHeader(this.frame, infoStart, this.sndcp);
    this.frame.set(packet, at);
    this.finish(handset, Sapi.ll3, count, start, at + packet.length, false);
  }

  private begin({ cell, tlli }: Handset, llcLength: number): number {
    const at = writeNsUnitdataHeader(this.frame, 0, FIRST_BVCI + cell);
    const start = writeUnitdataHeader(this.frame, at, PREFIXES[cell] ?? Buffer.alloc(0), llcLength);
    this.frame.writeUInt32BE(tlli, at + 1);
    return start;
  }

  private finish(
    { cipher, iovUi }: Handset,
    sapi: number,
    count: number,
    start: number,
    infoEnd: number,
    clear: boolean,
  ): void {
    const end = appendFcs(this.frame, start, infoEnd, true);
    if (!clear) cipher?.apply(this.frame, start + 3, end, uiInput(iovUi, sapi, count), false);
    this.port?.send(this.frame, 0, end, SGSN);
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
    if (!signalling)
      this.user.onPacket(buffer, llc.infoStart + SNDCP_FIRST_HEADER_LENGTH, llc.infoEnd, intact);
    else if (intact) this.user.onNas(handset, decodeDownlinkNas(buffer.subarray(llc.infoStart, llc.infoEnd)));
    return true;
  }

  private answerXid(handset: Handset, command: Buffer): void {
    const parameters = decodeLlcXid(command);
    if (parameters.some(({ type }) => type === LlcXidType.reset)) {
      handset.signalsOut = handset.signalsIn = handset.dataOut = handset.dataIn = 0;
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
    this.port?.send(this.frame, 0, start + response.copy(this.frame, start), SGSN);
  }
}
