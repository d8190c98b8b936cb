/** One application server process (RFC 4666 §4.3): it dials, comes up, registers, and watches the STP. */
import { DecodeError, tryDecode } from '../../codec/decode-error.js';
import {
  decodeM3ua,
  encodeM3ua,
  errorFor,
  M3uaError,
  type M3uaMessage,
  RegistrationStatus,
  Status,
  streamOf,
  TrafficMode,
} from '../../codec/m3ua/message.js';
import { M3uaSplitter } from '../../codec/m3ua/splitter.js';
import type { Cancel } from '../../platform/clock.js';
import type { Counts } from '../../platform/counters.js';
import type { Environment } from '../../platform/environment.js';
import type { Logger } from '../../platform/log.js';
import { endpoint } from '../../platform/network.js';
import { dial } from '../../platform/sctp/dial.js';
import type { Association } from '../../platform/sctp/port.js';
import { M3UA_COUNTERS } from './counters.js';
import type { AsPlan, AspPlan } from './settings.js';

/**
 * Each state's timer, in milliseconds. An STP that has our AS in its own configuration follows its ASP Up
 * Ack with a Notify (§4.3.4.5), which `listening` waits for; without one the routing key is registered.
 */
const TIMERS = {
  down: 1000,
  connecting: 5000,
  greeting: 2000,
  listening: 200,
  registering: 2000,
  inactive: 10_000,
  activating: 2000,
  active: 10_000,
} as const;
export type AspState = keyof typeof TIMERS;

/** How often a request goes out before the association is given up. */
const MAX_REQUESTS = 3;
/** The pause before dialling doubles up to this. */
const LONGEST_PAUSE = 5000;
const NO_SCTP_PAUSE = 30_000;
/** After so many short-lived associations in a row, the log hears nothing until one lasts. */
const MAX_LOGGED_LOSSES = 3;
const KEY_ID = 1;

export type Transfer = Extract<M3uaMessage, { type: 'DATA' | 'DUNA' | 'DAVA' | 'DRST' | 'SCON' | 'DUPU' }>;

export interface AspOwner {
  readonly plan: AsPlan;
  /** The routing context that another ASP of the AS has been given. */
  sharedContext(): number | undefined;
  onStateChange(): void;
  onTransfer(message: Transfer): void;
}

export class Asp {
  state: AspState = 'down';
  /** Why it last went down. */
  reason: string | undefined;
  context: number | undefined;
  /** Another process has taken the AS over (§4.3.4.3), so this one waits until the STP asks for it. */
  displaced = false;
  readonly remote: string;
  private association: Association | undefined;
  private cancelTimer: Cancel | undefined;
  private requests = 0;
  private triedRegistration = false;
  private heard = false;
  private awaitingBeat = false;
  /** Failures since an association last outlived a heartbeat interval. */
  private failures = 0;
  private logged: 'nothing' | 'active' | 'outage' = 'nothing';
  private readonly counts: Counts<typeof M3UA_COUNTERS>;
  private readonly log: Logger;

  constructor(
    private readonly env: Environment,
    readonly plan: AspPlan,
    private readonly owner: AspOwner,
  ) {
    this.counts = env.counters.of(M3UA_COUNTERS);
    this.log = env.log.category('lm3ua');
    this.remote = plan.remoteAddresses.map((address) => endpoint(address, plan.remotePort).key).join(' ');
  }

  get contexts(): number[] | undefined {
    return this.context === undefined ? undefined : [this.context];
  }

  connect(): void {
    this.context = this.owner.plan.routingKey.context || undefined;
    this.displaced = this.triedRegistration = this.awaitingBeat = false;
    this.enter('connecting');
    this.association = dial(this.env.network, this.plan, new M3uaSplitter(), {
      onOpen: () => this.enter('greeting'),
      onMessage: (bytes) => this.receive(bytes),
      onClose: (reason, unsupported) => (unsupported ? this.lackSctp(reason) : this.fail(reason)),
    });
  }

  activate(): void {
    this.enter('activating');
  }

  send(message: M3uaMessage): boolean {
    const { association } = this;
    const sent = association?.send(encodeM3ua(message), streamOf(message, association.streams)) ?? false;
    this.counts[sent ? 'msg:out' : 'msg:dropped']++;
    return sent;
  }

  private enter(state: AspState, ms: number = TIMERS[state]): void {
    this.state = state;
    this.requests = 0;
    this.arm(ms);
    this.request();
    this.owner.onStateChange();
  }

  private arm(ms: number): void {
    this.cancelTimer?.();
    this.cancelTimer = this.env.clock.after(ms, () => this.onTimer());
  }

  /** Sends what the state waits for an answer to. */
  private request(): void {
    const { routingKey, trafficMode: mode } = this.owner.plan;
    const trafficMode = mode && TrafficMode[mode];
    this.requests++;
    if (this.state === 'greeting') {
      this.send({ type: 'ASPUP' });
    } else if (this.state === 'activating') {
      this.send({ type: 'ASPAC', trafficMode, contexts: this.contexts });
    } else if (this.state === 'registering') {
      this.triedRegistration = true;
      const context = this.context ?? this.owner.sharedContext();
      this.send({ type: 'REG_REQ', routingKey: { ...routingKey, id: KEY_ID, context, trafficMode } });
    }
  }

  private onTimer(): void {
    const { state } = this;
    if (state === 'down') return this.connect();
    if (state === 'connecting') return this.fail('no answer');
    if (state === 'listening') return this.enter('registering');
    if (state === 'active' || state === 'inactive') return this.beat();
    if (this.requests >= MAX_REQUESTS) {
      // §4.4.1: registration is optional.
      if (state === 'registering') return this.enter('inactive');
      return this.fail(`no answer to ASP ${state === 'greeting' ? 'Up' : 'Active'}`);
    }
    this.arm(TIMERS[state]);
    this.request();
  }

  /** §4.3.4.6: any message shows that the peer lives. */
  private beat(): void {
    if (this.awaitingBeat && !this.heard) {
      this.counts['link:beat_missed']++;
      return this.fail('no answer to a heartbeat');
    }
    this.failures = 0;
    if (this.state === 'active') this.logActive();
    this.heard = false;
    this.awaitingBeat = true;
    this.arm(TIMERS[this.state]);
    this.send({ type: 'BEAT' });
    this.owner.onStateChange();
  }

  private receive(bytes: Buffer): void {
    this.counts['msg:in']++;
    this.heard = true;
    const message = tryDecode(decodeM3ua, bytes);
    const invalid = message instanceof DecodeError;
    const why = invalid ? message : this.handle(message);
    if (why === undefined) return;
    if (why === M3uaError.invalidRoutingContext) this.counts['msg:misrouted']++;
    else this.counts[invalid ? 'msg:invalid' : 'msg:unexpected']++;
    this.log.debug?.(`ASP ${this.plan.name} refuses ${invalid ? message.message : message.type}`);
    const answer = errorFor(bytes, why);
    // §3.8.1: this error names the context.
    const contexts = why === M3uaError.invalidRoutingContext && !invalid ? message.contexts : undefined;
    if (answer !== undefined) this.send({ ...answer, contexts: contexts?.slice(0, 16) });
  }

  /** Gives an error code if the message is refused. A late or repeated acknowledgement is ignored. */
  private handle(message: M3uaMessage): number | undefined {
    const { state } = this;
    switch (message.type) {
      case 'BEAT':
        this.send({ type: 'BEAT_ACK', heartbeat: message.heartbeat });
        break;
      case 'BEAT_ACK':
        break;
      case 'ASPUP_ACK':
        if (state === 'greeting') this.enter('listening');
        break;
      case 'REG_RSP':
        if (state === 'registering') this.onRegistration(message.registration);
        break;
      case 'ASPAC_ACK':
        if (state === 'activating') this.onActive();
        break;
      case 'ASPIA_ACK':
        // §4.3.4.4: unasked, it puts the ASP out of service; the AS then tries again.
        if (state === 'active') this.enter('inactive');
        break;
      case 'ASPDN_ACK':
        this.fail('the STP took the ASP down');
        break;
      case 'NTFY':
        if (this.isOurs(message)) this.onNotify(message.status);
        break;
      case 'ERR':
        this.onError(message.errorCode);
        break;
      case 'DATA':
      case 'DUNA':
      case 'DAVA':
      case 'DRST':
      case 'SCON':
      case 'DUPU':
        // On its own stream, data may overtake the ASP Active Ack.
        if (message.type === 'DATA' && state !== 'active' && state !== 'activating')
          return M3uaError.unexpectedMessage;
        if (!this.isOurs(message)) return M3uaError.invalidRoutingContext;
        if (message.type === 'DATA' && state === 'activating') this.onActive();
        this.owner.onTransfer(message);
        break;
      default:
        return M3uaError.unexpectedMessage;
    }
    return undefined;
  }

  private isOurs({ contexts }: M3uaMessage): boolean {
    return contexts === undefined || this.context === undefined || contexts.includes(this.context);
  }

  /** An STP that refuses the key may still have it in its own configuration. */
  private onRegistration({ status, context }: { status: number; context: number }): void {
    if (status === RegistrationStatus.registered || status === RegistrationStatus.alreadyRegistered) {
      this.context = context || this.context;
    } else {
      this.counts['err:in']++;
      this.report('notice', `the STP refused the routing key (status ${status}); trying it as a static one`);
    }
    this.enter('inactive');
  }

  private onActive(): void {
    this.counts['asp:active']++;
    this.reason = undefined;
    if (this.failures < MAX_LOGGED_LOSSES) this.logActive();
    this.enter('active');
  }

  private onNotify(status: number): void {
    if (this.state === 'listening') return this.enter('inactive');
    if (status === Status.alternateAspActive && this.state === 'active') {
      this.displaced = true;
      this.enter('inactive');
    } else if (this.displaced && (status === Status.asPending || status === Status.asInactive)) {
      this.displaced = false;
      this.owner.onStateChange();
    }
  }

  private onError(code: number): void {
    this.counts['err:in']++;
    const name = Object.entries(M3uaError).find(([, known]) => known === code)?.[0];
    const error = `error ${code}${name === undefined ? '' : `, ${name}`}`;
    if (this.state === 'registering') return this.enter('inactive');
    if (this.state === 'greeting') return this.fail(`the STP refused ASP Up with ${error}`);
    if (this.state !== 'activating') return this.log.info?.(`ASP ${this.plan.name}: the STP sent ${error}`);
    if (!this.triedRegistration) return this.enter('registering');
    this.fail(
      `the STP refused ASP Active with ${error}: compare 'routing-key' and 'traffic-mode' with its AS`,
    );
  }

  private fail(reason: string): void {
    this.counts[this.state === 'connecting' ? 'link:failed' : 'link:lost']++;
    this.report('error', `the link is down (${reason}); trying again`);
    this.goDown(reason, Math.min(TIMERS.down * 2 ** this.failures++, LONGEST_PAUSE));
  }

  private lackSctp(reason: string): void {
    const tcp = "or add 'tcp' to the 'asp' line if the STP takes M3UA over TCP";
    this.report('error', `3G is off, because ${reason}, ${tcp}. 2G is not affected`);
    this.goDown(reason, NO_SCTP_PAUSE);
    if (this.owner.plan.quiet) this.cancelTimer?.();
  }

  private goDown(reason: string, pause: number): void {
    this.logged = 'outage';
    this.reason = reason;
    this.association?.close();
    this.association = undefined;
    this.enter('down', pause);
  }

  private logActive(): void {
    if (this.logged === 'active') return;
    this.logged = 'active';
    this.report('notice', 'active');
  }

  /** Set once an outage has been logged, so that its retries are not. */
  private report(level: 'notice' | 'error', text: string): void {
    const heardAt = this.logged === 'outage' ? 'debug' : this.owner.plan.quiet ? 'info' : level;
    this.log[heardAt]?.(`ASP ${this.plan.name} to ${this.remote}: ${text}`);
  }
}
