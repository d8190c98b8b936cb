/** The phone's session management (TS 24.008 §6.1.3). */
import { Sapi } from '../../codec/llc/index.js';
import {
  type DownlinkModifyPdpRequest,
  type DownlinkSm,
  encodeUplinkNas,
  SmCause,
  type UplinkSm,
} from '../../codec/nas/index.js';
import type { PdpAddress, PdpType } from '../../codec/pdp-address.js';
import type { Clock } from '../../platform/clock.js';
import { RejectedError } from '../errors.js';
import { Exchanges } from '../exchanges.js';
import type { SessionLink } from './link.js';
import { Session, type SessionEnd } from './session.js';

/** Table 11.2c */
const T3380 = { ms: 30_000, attempts: 5 };
const T3390 = { ms: 8000, attempts: 5 };

const FIRST_NSAPI = 5;
const LAST_NSAPI = 15;
/** §10.5.6.5: zeros ask for what is subscribed. */
const SUBSCRIBED_QOS = Buffer.alloc(11);

export interface ActivateOptions {
  /** None is sent by default. */
  readonly apn?: string;
  readonly pdpType?: PdpType;
  /** A static address, instead of `pdpType`. */
  readonly pdpAddress?: PdpAddress;
  /** The lowest free one by default. */
  readonly nsapi?: number;
  /** By default this is the NSAPI minus five. */
  readonly ti?: number;
  readonly llcSapi?: number;
  readonly pco?: Buffer;
  readonly qos?: Buffer;
}

export class Sm {
  /** By NSAPI. */
  readonly sessions = new Map<number, Session>();
  /** The TI of each activation under way, by NSAPI. */
  private readonly activating = new Map<number, number>();
  private readonly exchanges: Exchanges<DownlinkSm>;

  constructor(
    private readonly clock: Clock,
    private readonly link: SessionLink,
  ) {
    this.exchanges = new Exchanges(clock);
  }

  /** §6.1.3.1 */
  async activate(options: ActivateOptions): Promise<Session> {
    const { nsapi = this.freeNsapi(), ti = nsapi - FIRST_NSAPI, apn, pco } = options;
    const {
      llcSapi = Sapi.ll3,
      qos = SUBSCRIBED_QOS,
      pdpType = 'ipv4',
      pdpAddress = { type: pdpType },
    } = options;
    const fields = { ti, tiFlag: false, nsapi, llcSapi, qos, pdpAddress, apn, pco };
    this.activating.set(nsapi, ti);
    try {
      return await this.exchanges.run<Session>({
        name: 'PDP context activation',
        retry: T3380,
        send: () => this.send({ type: 'activate-pdp-request', ...fields }),
        answer: (message) => {
          if (message.ti !== ti || !message.tiFlag) return undefined;
          if (message.type === 'activate-pdp-reject' || message.type === 'sm-status') {
            return new RejectedError('PDP context activation', message.cause);
          }
          if (message.type !== 'activate-pdp-accept') return undefined;
          this.end(this.sessions.get(nsapi), { by: 'phone' });
          const { ipv4, ipv6 } = message.pdpAddress ?? pdpAddress;
          const session = new Session(this.clock, this.link, nsapi, message, ipv4, ipv6);
          this.sessions.set(nsapi, session);
          return session;
        },
      });
    } finally {
      this.activating.delete(nsapi);
    }
  }

  /** §6.1.3.4.1. The context is gone whether or not the network answers. */
  async deactivate(session: Session, cause: number = SmCause.regularDeactivation): Promise<void> {
    const { ti } = session;
    try {
      await this.exchanges.run<true>({
        name: 'PDP context deactivation',
        retry: T3390,
        send: () => this.send({ type: 'deactivate-pdp-request', ti, tiFlag: false, cause }),
        answer(message) {
          if (message.ti !== ti || !message.tiFlag) return undefined;
          if (message.type === 'sm-status')
            return new RejectedError('PDP context deactivation', message.cause);
          // §6.1.3.4.3: when the two sides' requests cross, each is the other's answer.
          return (
            message.type === 'deactivate-pdp-accept' || message.type === 'deactivate-pdp-request' || undefined
          );
        },
      });
    } finally {
      this.end(session, { by: 'phone' });
    }
  }

  /** True if the message was dealt with. */
  receive(message: DownlinkSm): boolean {
    const answered = this.exchanges.offer(message);
    if (message.type === 'modify-pdp-request') {
      this.onModifyRequest(message);
      return true;
    }
    if (message.type !== 'deactivate-pdp-request') return answered;
    const { ti, tiFlag, cause } = message;
    this.send({ type: 'deactivate-pdp-accept', ti, tiFlag: !tiFlag });
    for (const session of this.sessions.values()) {
      if (tiFlag && session.ti === ti) this.end(session, { by: 'network', cause });
    }
    return true;
  }

  /** §4.7.5.1.3: what the network does not list is deactivated without signalling. */
  keepOnly(nsapis: readonly number[]): void {
    for (const [nsapi, session] of this.sessions)
      if (!nsapis.includes(nsapi)) this.end(session, { by: 'network' });
  }

  onDetached(cause?: number): void {
    this.exchanges.abort('the phone is detached', cause);
    for (const session of this.sessions.values()) this.end(session, { by: 'detach' });
  }

  /** §6.1.3.3.1, and §8.3.2 and §8.4 for a context that the phone does not have, or is only asking for. */
  private onModifyRequest({ ti, tiFlag, qos }: DownlinkModifyPdpRequest): void {
    const session = [...this.sessions.values()].find((each) => each.ti === ti);
    if (session === undefined)
      return this.send({
        type: 'sm-status',
        ti,
        tiFlag: !tiFlag,
        cause: [...this.activating.values()].includes(ti)
          ? SmCause.messageTypeNotCompatibleWithState
          : SmCause.invalidTransactionIdentifier,
      });
    session.qos = qos;
    this.send({ type: 'modify-pdp-accept', ti, tiFlag: !tiFlag });
  }

  private end(session: Session | undefined, how: SessionEnd): void {
    if (session?.active !== true) return;
    this.sessions.delete(session.nsapi);
    session.end(how);
  }

  private freeNsapi(): number {
    for (let nsapi = FIRST_NSAPI; nsapi <= LAST_NSAPI; nsapi++) {
      if (!this.sessions.has(nsapi) && !this.activating.has(nsapi)) return nsapi;
    }
    throw new RangeError('every NSAPI is in use');
  }

  private send(message: UplinkSm): void {
    this.link.sendNas(encodeUplinkNas(message));
  }
}
