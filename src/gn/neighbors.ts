import { DecodeError, tryDecode } from '../codec/decode-error.js';
import { type GtpPacket, type GtpSignalling, gtpMessageName, isAccepted } from '../codec/gtp/index.js';
import type { Neighbor, NeighborAccess, NeighborUser, PdpContext, Transfer } from '../core/ports.js';
import type { Counts } from '../platform/counters.js';
import type { Environment } from '../platform/environment.js';
import { type Endpoint, endpoint, sendMessage } from '../platform/network.js';
import { Timers } from '../platform/timers.js';
import { GN_COUNTERS } from './counters.js';
import type { Forwarding } from './forwarding.js';
import type { GtpPort } from './gtp-port.js';
import type { Requests } from './requests.js';
import { ResponseCache } from './response-cache.js';
import type { Senders } from './senders.js';
import { type GnSettings, isReachable } from './settings.js';

const MESSAGES: readonly (string | undefined)[] = [
  'identification-request',
  'identification-response',
  'sgsn-context-request',
  'sgsn-context-response',
  'sgsn-context-acknowledge',
];

/** An old node that restarts asks for its acknowledgement again, so each is kept for this long. */
const ACKNOWLEDGEMENT_MS = 120_000;
const MAX_ACKNOWLEDGEMENTS = 100_000;

const controlOf = ({ address, controlPort }: Neighbor): Endpoint => endpoint(address, controlPort);
const keyOf = ({ neighbor, teid, sequence }: Transfer): string => `${neighbor.address} ${teid} ${sequence}`;

/** The messages of context transfer (TS 29.060 §7.5), to and from the configured SGSNs and MMEs. */
export class Neighbors implements NeighborAccess {
  private readonly counts: Counts<typeof GN_COUNTERS>;
  private readonly identifications: ResponseCache;
  private readonly acknowledgements = new Map<string, GtpSignalling>();
  private readonly timers: Timers<string>;

  constructor(
    private readonly env: Environment,
    private readonly settings: GnSettings,
    private readonly user: NeighborUser,
    private readonly senders: Senders,
    private readonly requests: Requests,
    private readonly forwarding: Forwarding,
    private readonly control: () => GtpPort | undefined,
  ) {
    this.counts = env.counters.of(GN_COUNTERS);
    this.identifications = new ResponseCache(env.clock, settings);
    this.timers = new Timers(env.clock, (key) => this.acknowledgements.delete(key));
  }

  readonly identify: NeighborAccess['identify'] = (neighbor, request, done) => {
    const message = {
      type: 'identification-request',
      ...request,
      controlAddress: this.settings.gtp.localIp,
    } as const;
    const to = controlOf(neighbor);
    this.requests.send(
      { port: this.control(), to, teid: 0, message, answer: 'identification-response', ownTeid: 0 },
      done,
    );
  };

  readonly requestContext: NeighborAccess['requestContext'] = (neighbor, request, done) => {
    const ownTeid = this.env.random() || 1;
    const own = { teidControl: ownTeid, controlAddress: this.settings.gtp.localIp };
    const message = { type: 'sgsn-context-request', ...request, ...own } as const;
    const to = controlOf(neighbor);
    const sequence = this.requests.send(
      { port: this.control(), to, teid: 0, message, answer: 'sgsn-context-response', ownTeid },
      (response) => {
        if (response === undefined) return done(undefined);
        const { teidControl: teid = 0, pdpContexts = [], pdpChargingCharacteristics } = response;
        const reachable = pdpContexts.map(
          (pdp) => isReachable(pdp.controlAddress) && isReachable(pdp.userAddress),
        );
        this.counts['err:address'] += reachable.filter((is) => !is).length;
        done({
          ...response,
          pdpContexts: pdpContexts.filter((_, index) => reachable[index]),
          pdpChargingCharacteristics: pdpChargingCharacteristics?.filter((_, index) => reachable[index]),
          transfer: { neighbor, teid, sequence },
        });
      },
    );
  };

  acknowledge(transfer: Transfer, cause: number, adopted: readonly PdpContext[]): void {
    const forwardingTeids = adopted.flatMap(({ nsapi, route }) =>
      route === undefined ? [] : { nsapi, teid: route.teid },
    );
    for (const { teid } of forwardingTeids) this.forwarding.expect(teid, transfer.neighbor);
    const userAddress = isAccepted(cause) ? this.settings.gtp.localIp : undefined;
    const message = { type: 'sgsn-context-acknowledge', cause, forwardingTeids, userAddress } as const;
    this.send(transfer, message);
    if (this.acknowledgements.size >= MAX_ACKNOWLEDGEMENTS) return;
    this.acknowledgements.set(keyOf(transfer), message);
    this.timers.start(keyOf(transfer), ACKNOWLEDGEMENT_MS);
  }

  readonly respond: NeighborAccess['respond'] = (transfer, response) => {
    const controlAddress = isAccepted(response.cause) ? this.settings.gtp.localIp : undefined;
    this.send(transfer, { type: 'sgsn-context-response', ...response, controlAddress });
  };

  readonly forward: NeighborAccess['forward'] = (pdp, to, waiting) => this.forwarding.begin(pdp, to, waiting);

  /** False unless it is a readable message of these procedures, from a neighbor. The responder refuses the rest. */
  receive(port: GtpPort, messageType: number, bytes: Buffer, from: Endpoint): boolean {
    if (port.plane !== 'control' || !MESSAGES.includes(gtpMessageName(messageType))) return false;
    const neighbor = this.senders.neighborAt(from);
    const packet = neighbor && tryDecode(port.decode, bytes);
    if (neighbor === undefined || packet === undefined || packet instanceof DecodeError) return false;
    // TS 29.060 §10.1.1: a response goes to the port that the request came from.
    this.act(port, packet, bytes, { ...neighbor, controlPort: from.port }, from);
    return true;
  }

  private act(port: GtpPort, packet: GtpPacket, bytes: Buffer, neighbor: Neighbor, from: Endpoint): void {
    const { teid, sequence = 0 } = packet.header;
    const { message } = packet;
    if (message.type === 'identification-request') {
      // A signature counts only once, so a repeated request must not reach the core.
      const response =
        this.identifications.get(bytes, from) ??
        port.encode({
          header: { teid: 0, sequence },
          message: {
            type: 'identification-response',
            ...this.user.onIdentificationRequest(neighbor, message),
          },
        });
      this.identifications.set(bytes, from, response);
      sendMessage(port.udp, response, from);
    } else if (message.type === 'sgsn-context-request') {
      this.user.onContextRequest({ neighbor, teid: message.teidControl, sequence }, message);
    } else if (message.type === 'sgsn-context-acknowledge') {
      if (!this.user.onContextAcknowledge(neighbor, teid, message)) this.counts['err:seq']++;
    } else {
      const transfer = {
        neighbor,
        teid: ('teidControl' in message ? message.teidControl : 0) ?? 0,
        sequence,
      };
      const sent =
        message.type === 'sgsn-context-response' ? this.acknowledgements.get(keyOf(transfer)) : undefined;
      if (sent === undefined) this.requests.onResponse(port, packet, from);
      else this.send(transfer, sent);
    }
  }

  private send({ neighbor, teid, sequence }: Transfer, message: GtpSignalling): void {
    const port = this.control();
    if (port === undefined) return;
    if (!sendMessage(port.udp, port.encode({ header: { teid, sequence }, message }), controlOf(neighbor)))
      this.counts['err:sendto']++;
  }
}
