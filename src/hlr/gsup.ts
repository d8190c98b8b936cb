/** GSUP's procedures, mapped to and from the core's ports. It keeps no state: the core knows what it asked. */
import { DecodeError, tryDecode } from '../codec/decode-error.js';
import {
  decodeGsup,
  decodeGsupHeader,
  encodeGsup,
  encodeGsupRefusal,
  type GsupMessage,
  type GsupType,
} from '../codec/gsup/index.js';
import { GmmCause, nasCauseOfFault } from '../codec/nas/causes.js';
import type { HlrUser } from '../core/ports.js';
import type { Counts } from '../platform/counters.js';
import type { Environment } from '../platform/environment.js';
import type { Logger } from '../platform/log.js';
import { HLR_COUNTERS } from './counters.js';
import { subscriberDataOf, vectorsOf } from './subscriber-data.js';

export class Gsup {
  private readonly counts: Counts<typeof HLR_COUNTERS>;
  private readonly log: Logger;

  constructor(
    env: Environment,
    private readonly user: HlrUser,
    private readonly transmit: (payload: Buffer) => boolean,
  ) {
    this.counts = env.counters.of(HLR_COUNTERS);
    this.log = env.log.category('lgsup');
  }

  send(message: GsupMessage): boolean {
    const sent = this.sendBytes(encodeGsup({ cnDomain: 'ps', ...message }));
    this.log.debug?.(`GSUP ${message.type} for ${message.imsi} ${sent ? 'sent' : 'dropped'}`);
    return sent;
  }

  receive(bytes: Buffer): void {
    this.counts['msg:in']++;
    const message = tryDecode(decodeGsup, bytes);
    if (message instanceof DecodeError) {
      this.counts[message.fault === 'unknown-message' ? 'msg:unsupported' : 'msg:invalid']++;
      this.log.info?.(`Unusable GSUP message from the HLR: ${message.fault}`);
      return this.refuse(bytes, nasCauseOfFault(message.fault));
    }
    this.log.debug?.(`GSUP ${message.type} for ${message.imsi} received`);
    if (message.cnDomain !== 'cs') return this.dispatch(message, bytes);
    // What is meant for an MSC must not touch the packet subscription.
    this.counts['msg:unsupported']++;
    this.refuse(bytes, GmmCause.semanticallyIncorrectMessage);
  }

  private dispatch(message: GsupMessage, bytes: Buffer): void {
    const { user } = this;
    const { type, imsi } = message;
    switch (type) {
      case 'send-auth-info-result':
        return this.countAnswer(user.onAuthInfo(imsi, vectorsOf(message)));
      case 'update-location-result':
        return this.countAnswer(user.onLocationUpdated(imsi, subscriberDataOf(message)));
      case 'purge-ms-result':
        return;
      case 'send-auth-info-error':
      case 'update-location-error':
      case 'purge-ms-error':
        this.counts['err:hlr']++;
        return this.failRequest(type, imsi, message.cause ?? GmmCause.networkFailure);
      case 'insert-data-request':
        return this.answer('insert-data', imsi, user.onInsertData(imsi, subscriberDataOf(message)));
      case 'delete-data-request':
        return this.onDeleteData(message, bytes);
      case 'cancel-location-request':
        return this.answer(
          'cancel-location',
          imsi,
          user.onCancelLocation(imsi, message.cancelType ?? 'update'),
        );
      case 'send-auth-info-request':
      case 'update-location-request':
      case 'purge-ms-request':
        this.counts['msg:unsupported']++;
        return this.refuse(bytes, GmmCause.messageTypeNotImplemented);
      default:
        return this.countAnswer(false);
    }
  }

  /** Ids come bare or inside PDP Info. An entry without one must not be read as "delete everything". */
  private onDeleteData({ imsi, contextIds = [], pdps = [] }: GsupMessage, bytes: Buffer): void {
    const wrapped = pdps.map(({ contextId }) => contextId);
    if (wrapped.every((id) => id !== undefined))
      return this.answer('delete-data', imsi, this.user.onDeleteData(imsi, [...contextIds, ...wrapped]));
    this.counts['msg:invalid']++;
    this.refuse(bytes, GmmCause.invalidMandatoryInformation);
  }

  private answer(
    procedure: 'insert-data' | 'delete-data' | 'cancel-location',
    imsi: string,
    known: boolean,
  ): void {
    if (known) {
      this.send({ type: `${procedure}-result`, imsi });
      return;
    }
    this.counts['err:unknown_imsi']++;
    this.send({ type: `${procedure}-error`, imsi, cause: GmmCause.imsiUnknownInHlr });
  }

  /** An unusable request gets an error. An unusable answer fails our request, so that no phone waits for it. */
  private refuse(bytes: Buffer, cause: number): void {
    const header = tryDecode(decodeGsupHeader, bytes);
    if (header instanceof DecodeError) return;
    if (header.kind === 'request') this.sendBytes(encodeGsupRefusal(header, bytes, cause));
    else this.failRequest(header.type, header.imsi, GmmCause.networkFailure);
  }

  private failRequest(answer: GsupType | undefined, imsi: string, cause: number): void {
    if (answer?.startsWith('send-auth-info')) this.countAnswer(this.user.onAuthInfo(imsi, cause));
    else if (answer?.startsWith('update-location'))
      this.countAnswer(this.user.onLocationUpdated(imsi, cause));
  }

  private countAnswer(awaited: boolean): void {
    if (!awaited) this.counts['msg:stray']++;
  }

  private sendBytes(payload: Buffer): boolean {
    const sent = this.transmit(payload);
    this.counts[sent ? 'msg:out' : 'msg:dropped']++;
    return sent;
  }
}
