/** The two ways in which a simulated RNC reaches an SGSN over M3UA: as its STP, or through a real one. */
import { DecodeError, tryDecode } from '../../codec/decode-error.js';
import { decodeM3ua, encodeM3ua, type M3uaMessage, SI_SCCP, streamOf } from '../../codec/m3ua/message.js';
import type { ProtocolData } from '../../codec/m3ua/parameters.js';
import type { Association } from '../../platform/sctp/port.js';

const KEPT_MESSAGES = 1000;

export interface AttachmentUser {
  onUp(): void;
  onDown(): void;
  onTransfer(transfer: ProtocolData): void;
}

export function remember<Item>(list: Item[], item: Item): void {
  if (list.push(item) > KEPT_MESSAGES) list.shift();
}

export abstract class Attachment {
  /** While set, nothing is sent, and what comes is only recorded. */
  silent = false;
  /** The last messages that came, other than data. */
  readonly received: M3uaMessage[] = [];
  user: AttachmentUser | undefined;
  /** The association that carries data. */
  protected active: Association | undefined;
  protected context: number | undefined;

  constructor(
    readonly pointCode: number,
    public sgsnPointCode: number,
  ) {}

  get isUp(): boolean {
    return this.active !== undefined;
  }

  /** Breaks the association that carries data. */
  abstract drop(): void;

  abstract close(): void;

  transfer(sls: number, data: Buffer): boolean {
    const { pointCode: opc, sgsnPointCode: dpc } = this;
    const protocolData = { opc, dpc, si: SI_SCCP, ni: 0, priority: 0, sls, data };
    return this.send({ type: 'DATA', contexts: this.contexts, protocolData });
  }

  send(message: M3uaMessage | Buffer, association = this.active): boolean {
    if (association === undefined || this.silent) return false;
    if (Buffer.isBuffer(message)) return association.send(message, 0);
    return association.send(encodeM3ua(message), streamOf(message, association.streams));
  }

  protected get contexts(): number[] | undefined {
    return this.context === undefined ? undefined : [this.context];
  }

  protected abstract handle(message: M3uaMessage, association: Association): void;

  protected receive(bytes: Buffer, association: Association): void {
    const message = tryDecode(decodeM3ua, bytes);
    if (message instanceof DecodeError) return;
    if (message.type !== 'DATA') remember(this.received, message);
    if (this.silent) return;
    if (message.type === 'BEAT') this.send({ type: 'BEAT_ACK', heartbeat: message.heartbeat }, association);
    else if (message.type !== 'DATA') this.handle(message, association);
    else if (message.protocolData.dpc === this.pointCode) this.user?.onTransfer(message.protocolData);
  }

  protected setActive(association: Association | undefined): void {
    const wasUp = this.isUp;
    this.active = association;
    if (wasUp === (association !== undefined)) return;
    if (wasUp) this.user?.onDown();
    else this.user?.onUp();
  }
}
