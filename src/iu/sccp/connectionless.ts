/** Unitdata (Q.714 §4), and the subsystem management that it carries (§5.3). */
import { DecodeError, tryDecode } from '../../codec/decode-error.js';
import { encodeAddress, Ssn } from '../../codec/sccp/address.js';
import { ReturnCause } from '../../codec/sccp/causes.js';
import { RETURN_ON_ERROR, type Segmentation } from '../../codec/sccp/fields.js';
import { decodeScmg, encodeScmg } from '../../codec/sccp/management.js';
import type { SccpMessage } from '../../codec/sccp/message.js';
import { MAX_HOPS, unitdataMessages } from '../../codec/sccp/segments.js';
import { Timers } from '../../platform/timers.js';
import type { SccpPeer } from './service.js';
import { peerOf, type SccpContext } from './context.js';

const MAX_REASSEMBLIES = 256;
export const MAX_REASSEMBLIES_PER_POINT_CODE = MAX_REASSEMBLIES / 4;
/** Q.713 §4.20: the most data of a connectionless message. */
const MAX_UNITDATA = 3952;
/** What the one-octet pointers of a returned message reach. */
const MAX_RETURNED = 250;

type Unitdata = SccpMessage<'UDT' | 'XUDT' | 'LUDT'>;

interface Reassembly {
  readonly opc: number;
  readonly first: Unitdata;
  data: Buffer;
  remaining: number;
}

export class Connectionless {
  private readonly reassemblies = new Map<string, Reassembly>();
  private readonly timers: Timers<string>;
  private reference = 0;

  constructor(
    private readonly context: SccpContext,
    private readonly onProhibited: (pointCode: number) => void,
  ) {
    this.timers = new Timers(context.clock, (key) => this.abandon(key));
  }

  send({ pointCode, ssn }: SccpPeer, data: Buffer, from: number = Ssn.ranap): boolean {
    const { context } = this;
    this.reference = (this.reference + 1) & 0xffffff;
    const calling = { pointCode: context.pointCode, ssn: from };
    const messages = unitdataMessages({ pointCode, ssn }, calling, data, this.reference);
    if (messages.length === 0) context.counts['msg:dropped']++;
    return messages.length > 0 && messages.every((message) => context.send(pointCode, 0, message));
  }

  receive(opc: number, message: Unitdata): void {
    const { called, calling } = message;
    if (called.ssn !== Ssn.ranap && called.ssn !== Ssn.management) {
      this.context.counts['msg:unroutable']++;
      const untranslated = called.routeOnTitle && !called.ssn;
      return this.sendBack(
        opc,
        message,
        untranslated ? ReturnCause.noTranslation : ReturnCause.unequippedUser,
      );
    }
    const segmentation = message.type === 'UDT' ? undefined : message.segmentation;
    const data = segmentation ? this.reassemble(opc, message, segmentation) : message.data;
    if (data === undefined) return;
    const peer = peerOf(opc, calling);
    if (called.ssn === Ssn.management) this.manage(opc, peer.pointCode, data);
    else this.context.user.onUnitdata(peer, data);
  }

  /** §4.1.1.2. Gives the whole once it is there. */
  private reassemble(opc: number, message: Unitdata, segment: Segmentation): Buffer | undefined {
    const key = `${opc} ${segment.reference} ${encodeAddress(message.calling).toString('hex')}`;
    if (segment.first) {
      this.abandon(key);
      if (segment.remaining === 0) return message.data;
      if (!this.hasRoom(opc)) {
        this.context.counts['reassembly:failed']++;
        this.sendBack(opc, message, ReturnCause.cannotReassemble);
        return undefined;
      }
      this.reassemblies.set(key, { opc, first: message, data: message.data, remaining: segment.remaining });
      this.timers.start(key, this.context.milliseconds('reassembly'));
      return undefined;
    }
    const partial = this.reassemblies.get(key);
    if (partial === undefined) {
      this.context.counts['reassembly:failed']++;
      return undefined;
    }
    partial.data = Buffer.concat([partial.data, message.data]);
    if (--partial.remaining !== segment.remaining || partial.data.length > MAX_UNITDATA) {
      this.abandon(key);
      return undefined;
    }
    if (partial.remaining > 0) return undefined;
    this.forget(key);
    return partial.data;
  }

  private hasRoom(opc: number): boolean {
    const { context, reassemblies } = this;
    const own = [...reassemblies.values()].filter((partial) => partial.opc === opc).length;
    return (
      context.hasRoom(own, MAX_REASSEMBLIES_PER_POINT_CODE, 'segmented unitdata of one point code', opc) &&
      context.hasRoom(reassemblies.size, MAX_REASSEMBLIES, 'segmented unitdata', opc)
    );
  }

  private abandon(key: string): void {
    const partial = this.reassemblies.get(key);
    if (partial === undefined) return;
    this.forget(key);
    this.context.counts['reassembly:failed']++;
    this.sendBack(partial.opc, partial.first, ReturnCause.errorInMessageTransport);
  }

  private forget(key: string): void {
    this.reassemblies.delete(key);
    this.timers.stop(key);
  }

  /** §4.2: only if the sender asked for it. The data is cut to fit. */
  private sendBack(opc: number, message: Unitdata, cause: number): void {
    if (!(message.protocolClass & RETURN_ON_ERROR)) return;
    const { calling: called, called: calling } = message;
    const room = MAX_RETURNED - encodeAddress(called).length - encodeAddress(calling).length;
    if (room < 1) return;
    const common = { cause, called, calling };
    this.context.send(
      opc,
      0,
      message.type === 'UDT'
        ? { type: 'UDTS', ...common, data: message.data }
        : {
            type: 'XUDTS',
            ...common,
            hops: MAX_HOPS,
            data: message.data.subarray(0, room),
            segmentation: message.segmentation,
          },
    );
  }

  /** §5.3.4.3: a test of a subsystem that is not in service gets no answer. */
  private manage(opc: number, from: number, data: Buffer): void {
    const message = tryDecode(decodeScmg, data);
    if (message instanceof DecodeError) {
      this.context.counts['msg:invalid']++;
      return;
    }
    const { type, ssn, pointCode } = message;
    if (type === 'SSP' && ssn === Ssn.ranap) {
      // Only a node itself may say that its RANAP is gone, or one RNC could end another's connections.
      if (pointCode === opc) this.onProhibited(pointCode);
      else this.context.counts['msg:stray']++;
    }
    if (type !== 'SST' || (ssn !== Ssn.ranap && ssn !== Ssn.management)) return;
    const allowed = encodeScmg({ type: 'SSA', ssn, pointCode: this.context.pointCode });
    this.send({ pointCode: from, ssn: Ssn.management }, allowed, Ssn.management);
  }
}
