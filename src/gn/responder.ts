import { DecodeError, tryDecode } from '../codec/decode-error.js';
import {
  GtpCause,
  gtpCauseOfFault,
  type GtpHeader,
  gtpMessageName,
  type GtpPacket,
  type GtpSignalling,
  type PeekedGtpHeader,
  peekGtpHeader,
  type Refusal,
  refusalOf,
  SUPPORTED_EXTENSION_TYPES,
  unsupportedExtension,
} from '../codec/gtp/index.js';
import { peekGtp0Header } from '../codec/gtp0/index.js';
import type { GnUser, PdpContext } from '../core/ports.js';
import type { Counts } from '../platform/counters.js';
import type { Environment } from '../platform/environment.js';
import type { Logger } from '../platform/log.js';
import { type Endpoint, sendMessage } from '../platform/network.js';
import { GN_COUNTERS } from './counters.js';
import type { GtpPort } from './gtp-port.js';
import type { Neighbors } from './neighbors.js';
import type { RanInformation } from './ran-information.js';
import type { Requests } from './requests.js';
import { ResponseCache } from './response-cache.js';
import type { Senders } from './senders.js';
import { type GnSettings, userPlaneOf } from './settings.js';
import type { TunnelManagement } from './tunnel-management.js';
import type { UserData } from './user-data.js';

/** The requests whose response has a cause to refuse them with. */
const RESPONSE_TO = new Map<string | undefined, 'delete-pdp-response' | 'update-pdp-response'>([
  ['delete-pdp-request', 'delete-pdp-response'],
  ['update-pdp-request', 'update-pdp-response'],
]);

/** Takes every datagram of either version but the plain G-PDUs of open tunnels, as TS 29.060 §7 and §11 say. */
export class Responder {
  private readonly cache: ResponseCache;
  private readonly counts: Counts<typeof GN_COUNTERS>;
  private readonly log: Logger;

  constructor(
    env: Environment,
    private readonly settings: GnSettings,
    private readonly user: GnUser,
    private readonly senders: Senders,
    private readonly requests: Requests,
    private readonly contexts: TunnelManagement,
    private readonly userData: UserData,
    private readonly ranInformation: RanInformation,
    private readonly neighbors: Neighbors,
  ) {
    this.cache = new ResponseCache(env.clock, settings);
    this.counts = env.counters.of(GN_COUNTERS);
    this.log = env.log.category('lgtp');
  }

  receive(port: GtpPort, bytes: Buffer, from: Endpoint): void {
    const response = this.respond(port, bytes, from);
    if (response !== undefined) sendMessage(port.udp, response, from);
  }

  private respond(port: GtpPort, bytes: Buffer, from: Endpoint): Buffer | undefined {
    const peeked = peekGtpHeader(bytes);
    if (peeked === undefined) {
      this.counts['pkt:too_short']++;
      return undefined;
    }
    const { version, messageType, teid, sequence } = peeked;
    if (version !== port.version) this.counts['pkt:unsupported']++;
    if (gtpMessageName(messageType) === 'version-not-supported') {
      this.requests.onVersionNotSupported(port, from);
      return undefined;
    }
    if (version !== port.version)
      return port.encode({ header: { teid: 0, sequence }, message: { type: 'version-not-supported' } });
    const header = version === 0 ? peekGtp0Header(bytes) : { teid, sequence };
    if (header === undefined) {
      this.counts['pkt:too_short']++;
      return undefined;
    }
    if (this.neighbors.receive(port, messageType, bytes, from)) return undefined;
    const refusal = refusalOf(port.version, messageType);
    if (refusal !== undefined) return this.refuse(port, refusal, bytes);
    const cached = RESPONSE_TO.has(gtpMessageName(messageType)) ? this.cache.get(bytes, from) : undefined;
    if (cached !== undefined) this.counts['pkt:duplicate']++;
    return cached ?? this.answer(port, peeked, header, bytes, from);
  }

  private refuse(port: GtpPort, refusal: Refusal, bytes: Buffer): Buffer | undefined {
    // TS 29.281 §6.1: the user plane has none of these procedures.
    if (port.plane === 'user') {
      this.counts['pkt:unexpected']++;
      return undefined;
    }
    const refused = tryDecode((request) => port.refuse(refusal, request), bytes);
    const unreadable = refused instanceof DecodeError;
    this.counts[unreadable || refused.malformed ? 'pkt:invalid' : 'pkt:refused']++;
    return unreadable ? undefined : refused.response;
  }

  private answer(
    port: GtpPort,
    { messageType }: PeekedGtpHeader,
    header: GtpHeader,
    bytes: Buffer,
    from: Endpoint,
  ): Buffer | undefined {
    const name = gtpMessageName(messageType);
    const responseType = RESPONSE_TO.get(name);
    const pdp = name && responseType && this.senders.contextOfRequest(port, header, from, name);
    const teidBefore = pdp?.end?.controlTeid;
    const encode = (message: GtpSignalling, teid = 0): Buffer =>
      port.encode({ header: { ...header, teid }, message });
    const packet = tryDecode(port.decode, bytes);
    if (packet instanceof DecodeError) {
      this.counts[packet.fault === 'unknown-message' || name === undefined ? 'pkt:unknown' : 'pkt:invalid']++;
      this.log.info?.(`Malformed GTP message from ${from.key}: ${packet.message}`);
      return responseType && encode({ type: responseType, cause: gtpCauseOfFault(packet.fault) }, teidBefore);
    }
    if (unsupportedExtension(packet.header) !== undefined) {
      this.counts['pkt:unsupported']++;
      const notice = encode({
        type: 'supported-extension-headers-notification',
        extensionTypes: SUPPORTED_EXTENSION_TYPES,
      });
      sendMessage(port.udp, notice, from);
      return (
        responseType &&
        encode({ type: responseType, cause: GtpCause.unknownMandatoryExtensionHeader }, teidBefore)
      );
    }
    const message = this.act(port, packet, from, pdp);
    if (message === undefined) return undefined;
    if (message.type === 'error-indication') {
      sendMessage(port.udp, encode(message), userPlaneOf(this.settings, from, port.version));
      return undefined;
    }
    // Only a context's own GGSN gets a place in the cache.
    if (pdp === undefined || !('cause' in message) || message.cause === GtpCause.nonExistent)
      return encode(message);
    // An Update may have changed the TEID, and a Delete may have ended the context.
    const response = encode(message, this.user.pdpById(pdp.id)?.end?.controlTeid ?? teidBefore);
    this.cache.set(bytes, from, response);
    return response;
  }

  /** `pdp` is the context that a request is about, if the sender is its GGSN. */
  private act(
    port: GtpPort,
    packet: GtpPacket,
    from: Endpoint,
    pdp: PdpContext | undefined,
  ): GtpSignalling | undefined {
    const { header, message } = packet;
    switch (message.type) {
      case 'echo-request':
        // TS 29.281 §7.2.2: the user plane has no restart counter.
        return { type: 'echo-response', recovery: port.plane === 'user' ? 0 : this.user.restartCounter };
      case 'delete-pdp-request':
        return { type: 'delete-pdp-response', cause: this.contexts.onDelete(pdp, message) };
      case 'update-pdp-request':
        return this.contexts.onUpdate(pdp, message);
      case 'g-pdu':
        if (this.userData.onGpdu(header, message.payload, from)) return undefined;
        // TS 29.281 §7.3.1
        return { type: 'error-indication', teidData: header.teid, userAddress: port.udp.local.address };
      case 'error-indication':
        this.userData.onErrorIndication(header, message, from);
        return undefined;
      case 'ran-information-relay':
        if (!this.ranInformation.receive(port, message, from)) this.counts['pkt:unexpected']++;
        return undefined;
      case 'echo-response':
      case 'create-pdp-response':
      case 'update-pdp-response':
      case 'delete-pdp-response':
        this.requests.onResponse(port, packet, from);
        return undefined;
      default:
        this.counts['pkt:unexpected']++;
        return undefined;
    }
  }
}
