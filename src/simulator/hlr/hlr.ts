/** An HLR with an authentication centre, on GSUP and OAP. */
import { DecodeError, tryDecode } from '../../codec/decode-error.js';
import { decodeGsup, encodeGsup, type GsupMessage, type GsupProcedure } from '../../codec/gsup/index.js';
import { type CcmMessage, decodeCcm } from '../../codec/ipa/ccm.js';
import { type IpaFrame, IpaSplitter } from '../../codec/ipa/frame.js';
import { GmmCause } from '../../codec/nas/causes.js';
import { decodeOap, encodeOap, type OapMessage } from '../../codec/oap/index.js';
import {
  type Endpoint,
  endpoint,
  type Stream,
  type StreamHandlers,
  type StreamListener,
} from '../../platform/network.js';
import type { Platform } from '../../platform/platform.js';
import { type Random, randomBytes } from '../../platform/random.js';
import { Exchanges } from '../exchanges.js';
import { Inbox } from '../inbox.js';
import { GsupClient } from './client.js';
import { type OapOptions, OapServer } from './oap-server.js';
import {
  nextTuple,
  resynchronise,
  type SubscriberFields,
  subscriberFields,
  type Subscription,
} from './subscriber.js';

/** TCP loses nothing, so a request goes out once. */
const ONCE = { ms: 10_000, attempts: 1 };
/** What OsmoHLR asks for, in its order. */
const IDENTITY_REQUEST: CcmMessage = {
  type: 'identityRequest',
  fields: [
    'unitId',
    'macAddress',
    'location1',
    'location2',
    'equipmentVersion',
    'softwareVersion',
    'unitName',
    'serial',
  ],
};

export interface HlrOptions {
  /** 127.0.0.1 by default. */
  readonly address?: string;
  /** A free one by default. */
  readonly port?: number;
  /** With it, GSUP requests fail with cause 17 until their client has registered. */
  readonly oap?: OapOptions;
  readonly hlrNumber?: string;
  readonly defaultSubscription?: Subscription;
}

export interface ReceivedAtHlr {
  readonly protocol: 'ccm' | 'gsup' | 'oap';
  readonly message: CcmMessage | GsupMessage | OapMessage;
  readonly bytes: Buffer;
}

export class Hlr {
  /** By IMSI. A change takes effect at the next request; `insertData` tells the SGSN. */
  readonly subscribers = new Map<string, Subscription>();
  /** Serves every other IMSI, at no cost in memory: they share its key and its SQN. */
  defaultSubscription: Subscription | undefined;
  /** The IMSIs in `subscribers` whose location was updated, and not purged or cancelled since. */
  readonly located = new Set<string>();
  /** International digits. */
  hlrNumber: string | undefined;
  vectorsPerAnswer = 5;
  /** Every message but pings, also while silent. */
  readonly inbox: Inbox<ReceivedAtHlr>;
  /** The oldest first. Requests go to the newest. */
  readonly clients = new Set<GsupClient>();
  /** Neither answers nor acts on GSUP and OAP. The link stays up. */
  silent = false;
  answersPings = true;
  /** The GMM cause with which to refuse every request, or those of some procedures. */
  refuseWith: number | Partial<Record<GsupProcedure, number>> | undefined;
  /** Frames that could not be decoded. */
  malformed = 0;
  private readonly random: Random;
  private readonly exchanges: Exchanges<GsupMessage>;
  private listener: StreamListener | undefined;

  static async start(platform: Platform, options: HlrOptions = {}): Promise<Hlr> {
    const hlr = new Hlr(platform, options);
    const local = endpoint(options.address ?? '127.0.0.1', options.port ?? 0);
    hlr.listener = await platform.network.listenTcp(local, (stream) => hlr.accept(stream));
    return hlr;
  }

  private constructor(
    { clock, random }: Platform,
    private readonly options: HlrOptions,
  ) {
    this.random = random;
    this.hlrNumber = options.hlrNumber;
    this.defaultSubscription = options.defaultSubscription;
    this.inbox = new Inbox(clock, 'a message at the HLR');
    this.exchanges = new Exchanges(clock);
  }

  get local(): Endpoint {
    if (this.listener === undefined) throw new Error('the HLR is not listening');
    return this.listener.local;
  }

  /** Gives the HLR's own copy, which may be changed later. */
  add(imsi: string, subscription: Subscription = {}): Subscription {
    const copy = { ...subscription };
    this.subscribers.set(imsi, copy);
    return copy;
  }

  /** Sends the whole subscription, or just `fields`. These three give the SGSN's result or error. */
  insertData(imsi: string, fields?: SubscriberFields): Promise<GsupMessage> {
    return this.request(
      'insert-data',
      imsi,
      fields ?? subscriberFields(this.find(imsi) ?? {}, this.hlrNumber),
    );
  }

  deleteData(imsi: string, contextIds: readonly number[] = []): Promise<GsupMessage> {
    return this.request('delete-data', imsi, { contextIds });
  }

  cancelLocation(imsi: string, cancelType: 'update' | 'withdraw' = 'update'): Promise<GsupMessage> {
    this.located.delete(imsi);
    return this.request('cancel-location', imsi, { cancelType });
  }

  /** Sends any GSUP message, or any octets as one. */
  send(message: GsupMessage | Buffer): void {
    const client = [...this.clients].at(-1);
    if (client === undefined) throw new Error('no SGSN is connected to the HLR');
    client.send('gsup', Buffer.isBuffer(message) ? message : encodeGsup(message));
  }

  /** Hangs up on every client, and keeps listening. */
  dropLink(): void {
    for (const { stream } of this.clients) stream.close();
    this.clients.clear();
    this.exchanges.abort('the link was dropped');
  }

  close(): void {
    this.dropLink();
    this.listener?.close();
    this.inbox.close();
  }

  private request(procedure: GsupProcedure, imsi: string, fields: SubscriberFields): Promise<GsupMessage> {
    const answers = [`${procedure}-result`, `${procedure}-error`];
    return this.exchanges.run({
      name: `${procedure} for ${imsi}`,
      retry: ONCE,
      send: () => this.send({ type: `${procedure}-request`, imsi, cnDomain: 'ps', ...fields }),
      answer: (message) => (message.imsi === imsi && answers.includes(message.type) ? message : undefined),
    });
  }

  private accept(stream: Stream): StreamHandlers {
    const { oap } = this.options;
    const client = new GsupClient(stream, oap && new OapServer(this.random, oap));
    const splitter = new IpaSplitter();
    this.clients.add(client);
    return {
      onOpen: () => client.sendCcm(IDENTITY_REQUEST),
      onData: (bytes) => {
        for (const frame of splitter.push(bytes)) this.receive(client, frame);
      },
      onClose: () => this.clients.delete(client),
    };
  }

  private receive(client: GsupClient, { protocol, payload: bytes }: IpaFrame): void {
    const decoded = <Message>(decode: (bytes: Buffer) => Message, act: (message: Message) => void): void => {
      const message = tryDecode(decode, bytes);
      if (message instanceof DecodeError) this.malformed++;
      else act(message);
    };
    if (protocol === 'ccm') {
      decoded(decodeCcm, (message) => {
        if (message.type !== 'ping') this.inbox.add({ protocol, message, bytes }, true);
        this.onCcm(client, message);
      });
    } else if (protocol === 'oap') {
      decoded(decodeOap, (message) => {
        const answer = this.silent ? undefined : client.oap?.receive(message);
        if (answer !== undefined) client.send('oap', encodeOap(answer));
        this.inbox.add({ protocol, message, bytes }, answer !== undefined);
      });
    } else if (protocol === 'gsup') {
      decoded(decodeGsup, (message) => {
        const answer = this.silent ? undefined : this.answer(client, message);
        if (answer !== undefined) client.send('gsup', encodeGsup(answer));
        this.inbox.add({ protocol, message, bytes }, answer !== undefined || this.exchanges.offer(message));
      });
    } else {
      this.malformed++;
    }
  }

  private onCcm(client: GsupClient, message: CcmMessage): void {
    if (message.type === 'ping' && this.answersPings) client.sendCcm({ type: 'pong' });
    if (message.type === 'identityResponse') client.identity = message.identity;
    if (message.type === 'identityAck') client.sendCcm(message);
  }

  private answer(client: GsupClient, message: GsupMessage): GsupMessage | undefined {
    const { type, imsi } = message;
    const serve = (
      procedure: GsupProcedure,
      act: (found: Subscription) => GsupMessage | number,
    ): GsupMessage => {
      const found = this.find(imsi);
      const outcome = this.refusalOf(client, procedure) ?? (found ? act(found) : GmmCause.imsiUnknownInHlr);
      return typeof outcome === 'number' ? { type: `${procedure}-error`, imsi, cause: outcome } : outcome;
    };
    switch (type) {
      case 'send-auth-info-request':
        return serve('send-auth-info', (found) => this.authInfo(message, found));
      case 'update-location-request':
        return serve('update-location', (found) => {
          if (found.barred === true) return GmmCause.gprsNotAllowed;
          client.startUpdate(imsi);
          return {
            type: 'insert-data-request',
            imsi,
            ...subscriberFields(found, this.hlrNumber),
            cnDomain: 'ps',
          };
        });
      case 'insert-data-result':
        if (!client.updating.delete(imsi)) return undefined;
        if (this.subscribers.has(imsi)) this.located.add(imsi);
        return { type: 'update-location-result', imsi };
      case 'insert-data-error':
        if (!client.updating.delete(imsi)) return undefined;
        return { type: 'update-location-error', imsi, cause: GmmCause.networkFailure };
      case 'purge-ms-request':
        return serve('purge-ms', () => {
          this.located.delete(imsi);
          return { type: 'purge-ms-result', imsi, freezePtmsi: true };
        });
      default:
        return undefined;
    }
  }

  private refusalOf(client: GsupClient, procedure: GsupProcedure): number | undefined {
    if (!client.admitted) return GmmCause.networkFailure;
    return typeof this.refuseWith === 'object' ? this.refuseWith[procedure] : this.refuseWith;
  }

  private authInfo({ imsi, resync }: GsupMessage, subscription: Subscription): GsupMessage | number {
    if (subscription.sim === undefined) return GmmCause.imsiUnknownInHlr;
    if (resync && !resynchronise(subscription, resync.rand, resync.auts)) return GmmCause.networkFailure;
    const rands = Array.from({ length: this.vectorsPerAnswer }, () => randomBytes(this.random, 16));
    const tuples = rands.flatMap((rand) => nextTuple(subscription, rand) ?? []);
    return { type: 'send-auth-info-result', imsi, tuples };
  }

  private find(imsi: string): Subscription | undefined {
    return this.subscribers.get(imsi) ?? this.defaultSubscription;
  }
}
