/** A phone's way to the SGSN through a BSS: its cell, its TLLI, LLC and SNDCP. */
import { DATA_QOS, SIGNALLING_QOS } from '../../codec/bssgp/index.js';
import { type Cell, foreignTlli, localTlli, sameCell } from '../../codec/identities.js';
import { LlcXidType, Sapi } from '../../codec/llc/index.js';
import { blockOf, type CompressionEntity, encodeXidBlock, findEntity } from '../../codec/sndcp/index.js';
import type { Gea } from '../../crypto/gea.js';
import type { Platform } from '../../platform/platform.js';
import type { Bss, Listener } from '../bss/bss.js';
import type { Arrival, Bearer, Link, LinkUser, TlliChoice } from './link.js';
import { Llc } from './llc.js';
import { Sndcp } from './sndcp.js';

const USER_SAPIS: readonly number[] = [Sapi.ll3, Sapi.ll5, Sapi.ll9, Sapi.ll11];
/** TS 23.003 §2.6: 01111, then 27 random bits. */
const RANDOM_TLLI = 0x78000000;
/** Two updates can overlap, each with a TLLI of its own. */
const MAX_OLD_TLLIS = 3;

export class GbLink implements Link {
  readonly rat = 'gb';
  readonly llc: Llc;
  readonly sndcp = new Sndcp();
  /** Frames that were sent to a cell that the phone is not in. They are lost, unless it `hearsEveryCell`. */
  misrouted = 0;
  hearsEveryCell = false;
  answersPaging = true;
  private bss: Bss | undefined;
  private current: number;
  /** TS 24.008 §4.7.1.5: the old TLLIs stay valid until the network uses the current one. */
  private old: number[] = [];

  constructor(
    private readonly platform: Platform,
    public cell: Cell,
    private readonly user: LinkUser,
  ) {
    this.llc = new Llc(platform.clock, {
      transmit: (frame, sapi) =>
        this.bss?.uplink(this.cell, this.current, sapi === Sapi.gmm ? SIGNALLING_QOS : DATA_QOS, frame),
      onUnitdata: (sapi, info, arrival) => this.onUnitdata(sapi, info, arrival),
      onReset: () => this.sndcp.reset(),
      onXidCommand: (sapi, command) => this.sndcp.compression.onCommand(sapi, command),
      onXidResponse: (sapi, command, response) => this.sndcp.compression.onResponse(sapi, command, response),
    });
    this.current = this.randomTlli();
  }

  get tlli(): number {
    return this.current;
  }

  /** Changes cell, and tells nobody. */
  camp(cell: Cell, bss: Bss | undefined = this.bss): void {
    if (bss === undefined) throw new Error('the phone is on no BSS');
    bss.bvciOf(cell);
    this.leave();
    for (const tlli of [this.current, ...this.old]) bss.listen(tlli, this.listener);
    this.bss = bss;
    this.cell = cell;
  }

  /** Goes out of the BSS's reach. */
  leave(): void {
    for (const tlli of [this.current, ...this.old]) this.bss?.unlisten(tlli, this.listener);
    this.bss = undefined;
  }

  restart(): void {
    this.llc.cipher = undefined;
    this.llc.reset();
  }

  useCipher(cipher: Gea | undefined): void {
    this.llc.cipher = cipher;
  }

  identify(choice: TlliChoice, ptmsi?: number): void {
    const tlli = this.tlliFor(choice, ptmsi);
    if (tlli === this.current) return;
    this.old = [this.current, ...this.old.filter((other) => other !== tlli)];
    this.current = tlli;
    this.bss?.listen(tlli, this.listener);
    this.forgetOld(MAX_OLD_TLLIS);
  }

  sendNas(message: Buffer): void {
    this.llc.sendUnitdata(Sapi.gmm, message);
  }

  sendPacket({ nsapi, llcSapi }: Bearer, packet: Buffer): void {
    const { n201U } = this.llc.entity(llcSapi);
    for (const pdu of this.sndcp.segment(llcSapi, nsapi, packet, n201U)) this.llc.sendUnitdata(llcSapi, pdu);
  }

  /** Proposes or changes compression entities, and gives those that the SAPI then has. */
  async requestCompression(
    sapi: number,
    entities: readonly CompressionEntity[],
  ): Promise<readonly CompressionEntity[]> {
    const { compression } = this.sndcp;
    const existing = compression.entitiesOn(sapi);
    const value = encodeXidBlock(
      blockOf(entities, ({ kind, entity }) => findEntity(existing, kind, entity) === undefined),
    );
    if (value === undefined) throw new RangeError(`${entities.length} entities do not fit one XID command`);
    await this.llc.xid(sapi, [{ type: LlcXidType.layer3, value }]);
    return compression.entitiesOn(sapi);
  }

  release({ nsapi }: Bearer): void {
    this.sndcp.release(nsapi);
  }

  close(): void {
    this.leave();
    this.llc.close();
  }

  private readonly listener: Listener = (frame, tlli, cell) => {
    if (frame === undefined) {
      // TS 24.008 §4.7.9.1.1: any frame but NULL answers.
      if (this.answersPaging && sameCell(cell, this.cell) && this.user.onPaged())
        this.sendNas(Buffer.alloc(0));
      return;
    }
    if (!sameCell(cell, this.cell)) {
      this.misrouted++;
      if (!this.hearsEveryCell) return;
    }
    if (tlli === this.current) this.forgetOld(0);
    this.llc.receive(frame, { tlli, cell });
  };

  private onUnitdata(sapi: number, info: Buffer, arrival: Arrival): void {
    if (sapi === Sapi.gmm) this.user.onNas(info, arrival);
    if (!USER_SAPIS.includes(sapi)) return;
    const whole = this.sndcp.reassemble(sapi, info);
    if (whole !== undefined) this.user.onPacket(whole.nsapi, whole.packet);
  }

  forgetOld(keep: number): void {
    for (const tlli of this.old.splice(keep)) this.bss?.unlisten(tlli, this.listener);
  }

  private tlliFor(choice: TlliChoice, ptmsi: number | undefined): number {
    if (typeof choice === 'number') return choice;
    if (choice === 'random' || ptmsi === undefined) return this.randomTlli();
    return choice === 'local' ? localTlli(ptmsi) : foreignTlli(ptmsi);
  }

  private randomTlli(): number {
    return RANDOM_TLLI | (this.platform.random() >>> 5);
  }
}
