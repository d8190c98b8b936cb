/** All that the interfaces (Gb, Iu, Gn, HLR) know of the core, and all that it knows of them. */
import type {
  CreatePdpRequest,
  CreatePdpResponse,
  IdentificationRequest,
  IdentificationResponse,
  SgsnContextAcknowledge,
  SgsnContextRequest,
  SgsnContextResponse,
  UpdatePdpRequest,
  UpdatePdpResponse,
} from '../codec/gtp/index.js';
import type { Cell } from '../codec/identities.js';
import type { PdpAddress } from '../codec/pdp-address.js';
import type { EventOf } from '../events/event.js';
import type { Neighbor, Transfer } from '../events/gmm-events.js';
import type { MmContext } from './mobility/mm-context.js';
import type { PdpContext, Route } from './session/pdp-context.js';

export { SGSN_COUNTERS } from './counters.js';
export { grantedQosOf } from './session/pdp-context.js';
export type { MmContext, Neighbor, PdpContext, Route, Transfer };

/** The interfaces, as the procedures reach them. `radio` is Gb or Iu, whichever the phone is on. */
export interface Peers {
  readonly radio: RadioAccess;
  readonly gn: GnAccess;
  readonly neighbors: NeighborAccess;
  readonly hlr: HlrAccess;
}

// The journal

/** Events reach the journal over the bus. This is what else the core needs of it. */
export interface JournalAccess {
  /** How many records are not on disk yet, or wait for that. */
  readonly backlog: number;
  /** Why it cannot be written, while that is so. */
  readonly failure: string | undefined;
  /** The other node of a pair may have taken over, unknown to this one. */
  readonly mayBeFenced: boolean;
  /** Runs `action` once every event so far is on disk. */
  afterCommit(action: () => void): void;
  /** The same, but it does not wait for a journal that is failing. */
  afterAttempt(action: () => void): void;
  /** Values that are committed with the events, and never exported. */
  secret(key: number): string | undefined;
  setSecret(key: number, value: string | undefined): void;
}

// The user plane

/**
 * Carries a PDP context's IP packets between its two paths, and counts them. A packet is a range of
 * a buffer that is only lent. A path may write its own header over the octets before the range.
 */
export interface Bearer {
  /** The packet must have room before it for its tunnel's GTP header: 8 octets, or 20 in version 0. */
  uplink(buffer: Buffer, start: number, end: number): void;
  downlink(buffer: Buffer, start: number, end: number): void;
  /** A path calls these when a packet has really left: only that is billed. */
  countUplink(length: number): void;
  countDownlink(length: number): void;
}

/** One side of a bearer. */
export interface PacketPath {
  send(buffer: Buffer, start: number, end: number): void;
  /** Of a path to the phone: hands over the packets that wait for it. */
  takeWaiting?(): Buffer[];
  close(): void;
  /** For a path that applies the granted QoS profile, which is in hex. It may be the same as before. */
  setQos?(profile: string): void;
}

/** A radio access bearer, as the owner of the GTP-U port sees it. That owner checks who sent a packet. */
export interface RabEnd {
  /** Undefined until the RAB Assignment Response has named it. */
  readonly rncAddress: string | undefined;
  uplink(buffer: Buffer, start: number, end: number): void;
  /** `forward` holds a packet of this length. It is never called if too many wait, or if the assignment fails. */
  whenEstablished(length: number, forward: () => void): void;
  release(): void;
}

/** Iu's bearers, which share Gn's GTP-U port. */
export interface Rabs {
  byOwnTeid(teid: number): RabEnd | undefined;
  byRncTeid(address: string, teid: number): RabEnd | undefined;
}

// Towards the phone

export interface UmtsKeys {
  readonly ck: Buffer;
  readonly ik: Buffer;
}

/** What only an Iu link has. Each `done` is called once, in a later turn. */
export interface IuConnection {
  /** Gives the connection to a context that is on Iu. */
  bind(mmId: number): void;
  secure(keys: UmtsKeys, status: 'new' | 'old', done: (secured: boolean) => void): void;
  /** Sets up the radio access bearer of a context that is being activated. */
  setUpBearer(pdp: PdpContext, done: (up: boolean) => void): void;
  /** Sets up a radio access bearer for every active context that has none. */
  setUpBearers(): void;
  /** Releases the connection and its bearers. The phone is then in PMM-IDLE. */
  close(): void;
}

/** A way to reach one phone. It stays usable after the phone's context is released. */
export interface RadioLink {
  /** A message that is not `clear` is ciphered if the link is. */
  send(nas: Buffer, clear: boolean): void;
  /** Makes a phone whose link state we do not share start anew. */
  reset(): void;
  readonly connection?: IuConnection;
}

/** Where something came from, and the way back there. */
export interface Origin {
  readonly link: RadioLink;
  /** The TLLI that it came on. Iu has none. */
  readonly tlli?: number;
  /** On Gb: the context of an attached phone that listens on this TLLI, whoever it is that sends on it. */
  readonly ownerId?: number;
  readonly cell: Cell;
}

/** A GMM or SM message, and where it came from. */
export interface Uplink extends Origin {
  readonly nas: Buffer;
  /** The context that the link belongs to. */
  readonly mmId: number | undefined;
  /** On Iu: protected by the security mode. */
  readonly ciphered: boolean;
}

/** Which cipher inputs a key has been used with, so that none is used twice, even across a crash. */
export interface Keystream {
  readonly iovUi: number;
  /** No frame's IOV-UI plus count has reached this. */
  readonly limit: number;
  /** The phone's signalling frames below this count have come already. */
  readonly signalling?: number;
}

/** The time for which one node of a pair is the active one. Each takeover begins the next. */
export interface Term {
  /** The random id of the pair. */
  readonly pair: string;
  readonly term: number;
}

export interface RadioAccess {
  /** Called after every change of an MM context, and at a start with how long the phone went unheard. */
  track(mm: MmContext, silentMs?: number): void;
  release(mmId: number): void;
  /** An attached phone has been authenticated again. */
  useNewKey(mmId: number): void;
  /** Another node may have reset the phone's link, so ours is reset when it is next used. */
  forgetLinkState(mmId: number): void;
  linkOf(mmId: number): RadioLink | undefined;
  /** Milliseconds since the phone was last heard. */
  silentFor(mmId: number): number;
  page(mm: MmContext, ptmsi: number | undefined): void;
  /** Drops, unbilled, the packets that wait for the phone. */
  discardDownlink(mmId: number): void;
  open(pdp: PdpContext, bearer: Bearer): PacketPath | undefined;
}

export interface RadioUser {
  onUplink(uplink: Uplink): void;
  /** The admitted context of a subscriber, and the context that a P-TMSI names. */
  contextOfImsi(imsi: string): MmContext | undefined;
  contextOfPtmsi(ptmsi: number | undefined): MmContext | undefined;
  /** The key for the context's GEA. */
  cipherKeyOf(mm: MmContext): Buffer | undefined;
  /** Undefined for a link that has never left its first offset and range. */
  keystreamOf(mmId: number): Keystream | undefined;
  /** How many terms have begun since that was saved. Each may have used inputs that were never replicated. */
  termsSinceKeystream(mmId: number): number;
  /** Whether another node may go on with the links, knowing only an earlier state of them. */
  readonly hasStandby: boolean;
  /** `done` is called when it is on disk. */
  saveKeystream(mmId: number, keystream: Keystream, done?: () => void): void;
  /** The link cannot go on under its key: that is used up, or the frames from `origin` do not decipher. */
  onKeyUnusable(mmId: number, origin: Origin): void;
  /** User data from a phone that has no context here. */
  onUnattachedData(origin: Origin): void;
  /** A frame with no message, such as the answer to a paging, from a phone that has no context here. */
  onUnattachedContact(tlli: number, cell: Cell): void;
  /** The phone was heard in its routing area: in another cell, or while in STANDBY. */
  onContact(mmId: number, cell: Cell): void;
  /** A packet is being held for a phone in STANDBY. */
  onDownlinkWaiting(mmId: number): void;
  /** Whether a procedure is under way, for which an Iu connection must stay. */
  isBusy(mmId: number): boolean;
  /** Whether a request on this connection waits for a challenge. */
  isAuthenticating(connection: IuConnection): boolean;
  onRadioLost(mmId: number): void;
  onSuspend(mmId: number): void;
  onResume(mmId: number): void;
}

// Towards the GGSN

/** A Create PDP Context Request, less what Gn knows better. */
export type CreateDetails = Omit<
  CreatePdpRequest,
  'type' | 'recovery' | 'teidData' | 'teidControl' | 'controlAddress' | 'userAddress'
>;

export type UpdateDetails = Pick<UpdatePdpRequest, 'rai' | 'qos' | 'ratType' | 'userLocation'>;

/** `done` gets undefined when the GGSN never answers. */
export interface GnAccess {
  create(route: Route, details: CreateDetails, done: (response: CreatePdpResponse | undefined) => void): void;
  delete(pdp: PdpContext, done: (cause: number | undefined) => void): void;
  open(pdp: PdpContext, bearer: Bearer): PacketPath | undefined;
  update(
    pdp: PdpContext,
    details: UpdateDetails,
    done: (response: UpdatePdpResponse | undefined) => void,
  ): void;
  /** True while an Update for this context has no answer. */
  isUpdating(pdpId: number): boolean;
  /** Ends every request that is under way as unanswered. */
  abandonRequests(): void;
  /** Finds the GGSN of an APN through DNS (TS 23.003 §9.1). `done` is called once, in a later turn. */
  resolve(imsi: string, apn: string, done: (result: Resolution) => void): void;
  /** Names the GTP-C path that a route takes, as `address:port`. */
  pathOf(route: Route): string;
}

export type Resolution = { readonly address: string } | 'unknown-apn' | 'no-answer';

export type LossReason = EventOf<'gtp.context-lost'>['reason'];

/** Finds the context that a GTP message names. That proves nothing, so only Gn's check of senders gets this. */
export interface GnContexts {
  /** By either of our TEIDs. */
  pdpByTeid(teid: number): PdpContext | undefined;
  /** A GTPv0 context. */
  pdpByTid(imsi: string, nsapi: number): PdpContext | undefined;
}

export interface GnUser {
  readonly restartCounter: number;
  pdpById(pdpId: number): PdpContext | undefined;
  /** False once a context has been sent to another node, from which an Update would take its tunnel back. */
  mayUpdate(pdpId: number): boolean;
  /** The GGSN no longer has the context. Its Delete may give a cause. */
  onTunnelLost(pdpId: number, reason: LossReason, gtpCause?: number): void;
  /** A GGSN asks for a change. Gives the GTP cause of the response. */
  onUpdateRequest(pdpId: number, request: UpdatePdpRequest): number;
  /** For every Recovery element from a GGSN, before the message that has it is acted on. */
  onRecovery(path: string, restartCounter: number): void;
  /** Echo Requests went unanswered. */
  onPathFailure(path: string): void;
}

// Towards other SGSNs and MMEs

/** An SGSN Context Response, and what its acknowledgement needs. */
export interface ContextResponse extends SgsnContextResponse {
  readonly transfer: Transfer;
}

/** A GTP-U address and TEID of a new node. */
export interface ForwardingEnd {
  readonly address: string;
  readonly port: number;
  readonly teid: number;
}

/** Each `done` is called once, in a later turn; with undefined if the neighbor never answers. */
export interface NeighborAccess {
  identify(
    neighbor: Neighbor,
    request: Omit<IdentificationRequest, 'type' | 'controlAddress'>,
    done: (response: IdentificationResponse | undefined) => void,
  ): void;
  /** The response has only PDP contexts whose GGSN we can reach. */
  requestContext(
    neighbor: Neighbor,
    request: Omit<SgsnContextRequest, 'type' | 'teidControl' | 'controlAddress'>,
    done: (response: ContextResponse | undefined) => void,
  ): void;
  /** The neighbor may then forward downlink to the `adopted` contexts for a while. */
  acknowledge(transfer: Transfer, cause: number, adopted: readonly PdpContext[]): void;
  /** It is sent once. */
  respond(transfer: Transfer, response: Omit<SgsnContextResponse, 'type' | 'controlAddress'>): void;
  /** Passes on `waiting`, and for a while whatever the GGSN still sends for the context. Without `to` it is dropped. */
  forward(pdp: PdpContext, to: ForwardingEnd | undefined, waiting: readonly Buffer[]): void;
}

/** Gn calls these only for a message from a configured neighbor's address. */
export interface NeighborUser {
  onIdentificationRequest(
    neighbor: Neighbor,
    request: IdentificationRequest,
  ): Omit<IdentificationResponse, 'type'>;
  onContextRequest(transfer: Transfer, request: SgsnContextRequest): void;
  /** False if it acknowledges nothing that was sent to this neighbor. */
  onContextAcknowledge(neighbor: Neighbor, teid: number, message: SgsnContextAcknowledge): boolean;
}

// Towards the HLR

/** A triplet, a quintuplet, or both for one RAND. */
export interface AuthVector {
  readonly rand: Buffer;
  readonly gsm?: { readonly sres: Buffer; readonly kc: Buffer };
  readonly umts?: { readonly autn: Buffer; readonly xres: Buffer; readonly ck: Buffer; readonly ik: Buffer };
}

export interface SubscribedPdp {
  readonly contextId?: number;
  /** `*` allows any. */
  readonly apn: string;
  readonly address?: PdpAddress;
  /** The allocation/retention octet, then a profile of three octets or more. */
  readonly qos?: Buffer;
  readonly chargingCharacteristics?: number;
}

/** What one message says of a subscriber. */
export interface SubscriberData {
  /** As in a CDR: digits, behind a `+` only if the number is marked as international E.164. */
  readonly msisdn?: string;
  /** Digits, and only if the number is international E.164. */
  readonly hlr?: string;
  readonly chargingCharacteristics?: number;
  readonly pdps: readonly SubscribedPdp[];
  /** `pdps` replaces the earlier list, instead of adding to it. */
  readonly complete: boolean;
}

/** Each is false if the link is down; nothing is queued. The core times the answers. */
export interface HlrAccess {
  sendAuthInfo(imsi: string, resync?: { readonly rand: Buffer; readonly auts: Buffer }): boolean;
  updateLocation(imsi: string, rat: MmContext['rat']): boolean;
  /** `hlr` is the number that the HLR gave for itself, if any. */
  purge(imsi: string, hlr?: string): boolean;
}

/** Causes are GMM causes. Each is false if nobody waits for the answer, or if the IMSI is unknown here. */
export interface HlrUser {
  onAuthInfo(imsi: string, vectorsOrCause: readonly AuthVector[] | number): boolean;
  onLocationUpdated(imsi: string, dataOrCause: SubscriberData | number): boolean;
  onInsertData(imsi: string, data: SubscriberData): boolean;
  /** With no context ids, some service is withdrawn, and the message does not say which. */
  onDeleteData(imsi: string, contextIds: readonly number[]): boolean;
  onCancelLocation(imsi: string, kind: 'update' | 'withdraw'): boolean;
}
