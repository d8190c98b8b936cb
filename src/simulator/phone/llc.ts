/** The phone's LLC (TS 44.064), in unacknowledged operation. */
import { DecodeError, tryDecode } from '../../codec/decode-error.js';
import {
  decodeLlc,
  decodeLlcXid,
  encodeLlc,
  encodeLlcXid,
  type LlcFrame,
  LlcHeader,
  type LlcXidParameter,
  LlcXidType,
  readLlcHeader,
  Sapi,
  type UFrame,
  type UiFrame,
} from '../../codec/llc/index.js';
import type { Gea } from '../../crypto/gea.js';
import type { Clock } from '../../platform/clock.js';
import { Exchanges } from '../exchanges.js';
import { Inbox } from '../inbox.js';
import { cipherFrame, staysClear } from './ciphering.js';
import type { Arrival } from './link.js';
import { Lle } from './lle.js';
import { iovUiOf, layer3Of, n201UOf, xidAnswer } from './xid.js';

/** Table 9: T200, and N200 retransmissions. */
const RETRY = { ms: 5000, attempts: 4 };
const EMPTY = Buffer.alloc(0);

export interface LlcUser {
  transmit(frame: Buffer, sapi: number): void;
  onUnitdata(sapi: number, info: Buffer, arrival: Arrival): void;
  onReset(): void;
  /** Layer-3 XID parameters: the SGSN's command, and the response to the phone's own. Each may throw a DecodeError. */
  onXidCommand(sapi: number, command: Buffer): Buffer;
  onXidResponse(sapi: number, command: Buffer, response: Buffer): void;
}

export interface ReceivedFrame extends Arrival {
  readonly frame: LlcFrame;
}

/** Frames that were discarded, by reason. */
export interface LlcDiscards {
  badFcs: number;
  malformed: number;
  duplicate: number;
  /** Longer than N201-U. */
  tooLong: number;
  /** Frames that came ciphered while the phone had no key. */
  ciphered: number;
  /** Frames that came in clear while a cipher was on, other than messages that are always sent in clear. */
  unciphered: number;
}

export class Llc {
  /** Records every frame with a right FCS, deciphered. Those that the phone had no use for stay unread. */
  readonly inbox: Inbox<ReceivedFrame>;
  readonly discards: LlcDiscards = {
    badFcs: 0,
    malformed: 0,
    duplicate: 0,
    tooLong: 0,
    ciphered: 0,
    unciphered: 0,
  };
  /** UI frames marked as responses, against §6.2.2. OsmoSGSN sends some, and handsets take them. */
  wrongCr = 0;
  /** XID resets that were obeyed. */
  resets = 0;
  /** Some handsets never answer XID. */
  answersXid = true;
  /** Whether the FCS of the UI frames that are sent covers all their information. */
  protectedMode = true;
  /** The cipher stays in use after an XID reset (§8.5.3.1). */
  cipher: Gea | undefined;
  /** IOV-UI, for every SAPI. */
  iovUi = 0;
  /** Sends everything in clear, also while a cipher is on. */
  sendsClear = false;
  private readonly header = new LlcHeader();
  private readonly entities = new Map<number, Lle>();
  private readonly exchanges: Exchanges<UFrame>;
  /** The SAPIs on which the phone's own layer-3 parameters await their response. */
  private readonly negotiating = new Set<number>();

  constructor(
    clock: Clock,
    private readonly user: LlcUser,
  ) {
    this.inbox = new Inbox(clock, 'an LLC frame');
    this.exchanges = new Exchanges(clock);
  }

  entity(sapi: number): Lle {
    const lle = this.entities.get(sapi) ?? new Lle(sapi);
    this.entities.set(sapi, lle);
    return lle;
  }

  /** §8.5.3.1: every counter and parameter goes back to its default. */
  reset(): void {
    this.entities.clear();
    this.iovUi = 0;
    this.user.onReset();
  }

  /** Sends a frame as it is, and counts nothing. */
  send(frame: UiFrame | UFrame | Buffer): void {
    if (Buffer.isBuffer(frame)) this.user.transmit(frame, (frame[0] ?? 0) & 0x0f);
    else this.user.transmit(encodeLlc(frame), frame.sapi);
  }

  sendUnitdata(sapi: number, info: Buffer): void {
    const lle = this.entity(sapi);
    if (info.length > lle.n201U) throw new RangeError(`${info.length} octets exceed N201-U of SAPI ${sapi}`);
    const { protectedMode } = this;
    const cipher = this.sendsClear || staysClear(sapi, info) ? undefined : this.cipher;
    const { nu, count } = lle.next();
    const frame = encodeLlc({ type: 'ui', sapi, cr: false, nu, encrypted: !!cipher, protectedMode, info });
    this.send(cipher ? cipherFrame(cipher, frame, this.iovUi, count, false) : frame);
  }

  /** §6.4.1.7: a cell update. */
  sendNull(): void {
    this.send({ type: 'null', sapi: Sapi.gmm, cr: false, pf: false, info: EMPTY });
  }

  /** Negotiates, and gives the SGSN's parameters. Its N201-U holds from then on. */
  xid(sapi: number, parameters: readonly LlcXidParameter[]): Promise<LlcXidParameter[]> {
    const layer3 = layer3Of(parameters);
    if (layer3 !== undefined) this.negotiating.add(sapi);
    const exchange = this.exchanges.run<LlcXidParameter[]>({
      name: 'XID',
      retry: RETRY,
      send: () => this.send({ type: 'xid', sapi, cr: false, pf: true, info: encodeLlcXid(parameters) }),
      answer: (frame) => {
        if (frame.type !== 'xid' || frame.sapi !== sapi) return undefined;
        const agreed = tryDecode(decodeLlcXid, frame.info);
        if (agreed instanceof DecodeError) return agreed;
        this.adopt(sapi, agreed);
        if (layer3 === undefined) return agreed;
        this.negotiating.delete(sapi);
        const fault = tryDecode(
          (own) => this.user.onXidResponse(sapi, own, layer3Of(agreed) ?? EMPTY),
          layer3,
        );
        return fault instanceof DecodeError ? fault : agreed;
      },
    });
    return layer3 === undefined ? exchange : exchange.finally(() => this.negotiating.delete(sapi));
  }

  /** Asks for acknowledged operation, only to see the answer. */
  sabm(sapi: number): Promise<'ua' | 'dm'> {
    return this.exchanges.run({
      name: 'SABM',
      retry: RETRY,
      send: () => this.send({ type: 'sabm', sapi, cr: false, pf: true, info: EMPTY }),
      answer: ({ type, sapi: from }) =>
        from === sapi && (type === 'ua' || type === 'dm') ? type : undefined,
    });
  }

  receive(bytes: Buffer, arrival: Arrival): void {
    const clear = this.decipher(bytes);
    if (clear === undefined) {
      this.discards.ciphered++;
      return;
    }
    const frame = tryDecode(decodeLlc, clear);
    if (frame instanceof DecodeError)
      this.discards[frame.fault === 'bad-checksum' ? 'badFcs' : 'malformed']++;
    else this.inbox.add({ ...arrival, frame }, this.handle(frame, arrival));
  }

  close(): void {
    this.exchanges.abort('closed');
    this.inbox.close();
  }

  /** Undefined for a ciphered frame while there is no cipher. */
  private decipher(bytes: Buffer): Buffer | undefined {
    const { header, cipher } = this;
    if (!readLlcHeader(bytes, 0, bytes.length, header) || !header.encrypted) return bytes;
    const count = this.entity(header.sapi).countOf(header.nu);
    return cipher && cipherFrame(cipher, Buffer.from(bytes), this.iovUi, count, true);
  }

  private handle(frame: LlcFrame, arrival: Arrival): boolean {
    if (frame.type === 'ui') return this.onUi(frame, arrival);
    if (!('pf' in frame)) return false;
    if (!frame.cr) return this.exchanges.offer(frame);
    if (frame.type === 'xid') return this.answersXid && this.onXid(frame);
    if (frame.type !== 'sabm' && frame.type !== 'disc') return false;
    this.send({ ...frame, type: 'dm', info: EMPTY });
    return true;
  }

  private onUi({ sapi, cr, nu, encrypted, info }: UiFrame, arrival: Arrival): boolean {
    const lle = this.entity(sapi);
    if (!cr) this.wrongCr++;
    if (this.cipher && !encrypted && !staysClear(sapi, info)) this.discards.unciphered++;
    else if (info.length > lle.n201U) this.discards.tooLong++;
    else if (!lle.accept(nu)) this.discards.duplicate++;
    else {
      this.user.onUnitdata(sapi, info, arrival);
      return true;
    }
    return false;
  }

  private onXid(frame: UFrame): boolean {
    // §8.5.5: in a collision the SGSN's command is the one that is ignored.
    if (this.negotiating.has(frame.sapi)) return false;
    const answer = tryDecode((info) => this.obey(frame.sapi, decodeLlcXid(info)), frame.info);
    if (answer instanceof DecodeError) {
      this.discards.malformed++;
      return false;
    }
    this.send({ ...frame, info: encodeLlcXid(answer) });
    return true;
  }

  /** Gives the response's parameters. A reset comes before all others (§8.5.3.1). Throws a DecodeError. */
  private obey(sapi: number, command: readonly LlcXidParameter[]): LlcXidParameter[] {
    if (command.some(({ type }) => type === LlcXidType.reset)) {
      this.resets++;
      this.reset();
    }
    const answer = xidAnswer(command, (layer3) => this.user.onXidCommand(sapi, layer3));
    this.adopt(sapi, command);
    return answer;
  }

  private adopt(sapi: number, agreed: readonly LlcXidParameter[]): void {
    const lle = this.entity(sapi);
    lle.n201U = n201UOf(agreed) ?? lle.n201U;
    this.iovUi = iovUiOf(agreed) ?? this.iovUi;
  }
}
