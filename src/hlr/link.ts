/** The IPA connection to the HLR: it identifies itself, watches the peer, and dials again. */
import { DecodeError, tryDecode } from '../codec/decode-error.js';
import { type CcmMessage, decodeCcm, encodeCcm, type IpaIdentity } from '../codec/ipa/ccm.js';
import { encodeIpa, type IpaFrame, type IpaProtocol, IpaSplitter } from '../codec/ipa/frame.js';
import type { Cancel } from '../platform/clock.js';
import type { Counts } from '../platform/counters.js';
import type { Environment } from '../platform/environment.js';
import type { Logger } from '../platform/log.js';
import type { Endpoint, Stream } from '../platform/network.js';
import { HLR_COUNTERS } from './counters.js';

/**
 * Each state's timer, in milliseconds. A link is `greeting` until the peer's first frame, which is its
 * identity request or the answer to our ping: OsmoHLR cannot answer a client that has no name yet.
 */
const TIMERS = { down: 1000, connecting: 5000, greeting: 20_000, up: 20_000 } as const;
type State = keyof typeof TIMERS;

/** After so many short-lived connections in a row, the log hears nothing until one lasts. */
const MAX_LOGGED_LOSSES = 3;

const UNIT_NAME = 'SGSN-00-00-00-00-00-00';
const NO_MAC = '00:00:00:00:00:00';

/** What OsmoSGSN says of itself. OsmoHLR tells its clients apart by the serial. */
function identityOf(name: string | undefined): IpaIdentity {
  return {
    serial: name ?? UNIT_NAME,
    unitName: UNIT_NAME,
    unitId: '0/0/0',
    macAddress: NO_MAC,
    location1: NO_MAC,
    location2: NO_MAC,
    equipmentVersion: NO_MAC,
    softwareVersion: NO_MAC,
  };
}

export interface LinkUser {
  onUp(): void;
  onDown(): void;
  onMessage(protocol: 'gsup' | 'oap', payload: Buffer): void;
}

export class Link {
  private state: State = 'down';
  private stream: Stream | undefined;
  private cancelTimer: Cancel | undefined;
  private awaitingPong = false;
  /** Connections lost since one last outlived a ping interval. */
  private losses = 0;
  private outageLogged = false;
  private readonly counts: Counts<typeof HLR_COUNTERS>;
  private readonly log: Logger;

  constructor(
    private readonly env: Environment,
    readonly remote: Endpoint,
    private readonly name: string | undefined,
    private readonly user: LinkUser,
  ) {
    this.counts = env.counters.of(HLR_COUNTERS);
    this.log = env.log.category('lgsup');
  }

  get isUp(): boolean {
    return this.state === 'up';
  }

  connect(): void {
    const splitter = new IpaSplitter();
    this.enter('connecting');
    const stream: Stream = this.env.network.connectTcp(this.remote, {
      onOpen: () => {
        this.enter('greeting');
        this.ping();
      },
      onData: (bytes) => {
        for (const frame of splitter.push(bytes)) if (this.stream === stream) this.receive(frame);
      },
      onClose: (reason) => this.fail(reason),
    });
    this.stream = stream;
  }

  /** False if the link is down or full. Nothing is kept for the next connection. */
  send(protocol: 'gsup' | 'oap', payload: Buffer): boolean {
    const sent = this.isUp && this.write(protocol, payload);
    if (sent && protocol === 'gsup')
      this.env.taps?.listener?.onGsup('out', this.stream?.local?.(), this.remote, payload);
    return sent;
  }

  close(): void {
    this.cancelTimer?.();
    this.stream?.close();
    this.stream = undefined;
    this.state = 'down';
  }

  private enter(state: State): void {
    this.state = state;
    this.cancelTimer?.();
    this.cancelTimer = this.env.clock.after(TIMERS[state], () => this.onTimer());
  }

  private onTimer(): void {
    if (this.state === 'down') return this.connect();
    if (this.state === 'connecting') return this.fail('no answer');
    if (this.awaitingPong) {
      this.counts['link:pong_missed']++;
      return this.fail('no answer to a ping');
    }
    this.losses = 0;
    if (this.outageLogged) this.logUp();
    this.enter('up');
    this.ping();
  }

  private ping(): void {
    this.awaitingPong = true;
    this.sendCcm({ type: 'ping' });
  }

  private receive({ protocol, payload }: IpaFrame): void {
    if (protocol === 'ccm') this.onCcm(payload);
    if (this.state === 'greeting') {
      this.counts['link:up']++;
      if (this.losses < MAX_LOGGED_LOSSES) this.logUp();
      this.enter('up');
      this.user.onUp();
    }
    if (protocol === 'gsup')
      this.env.taps?.listener?.onGsup('in', this.stream?.local?.(), this.remote, payload);
    if (protocol === 'gsup' || protocol === 'oap') this.user.onMessage(protocol, payload);
    else if (protocol !== 'ccm') this.counts['msg:unsupported']++;
  }

  private onCcm(payload: Buffer): void {
    const message = tryDecode(decodeCcm, payload);
    if (message instanceof DecodeError) {
      this.counts[message.fault === 'unknown-message' ? 'msg:unsupported' : 'msg:invalid']++;
    } else if (message.type === 'ping') {
      this.sendCcm({ type: 'pong' });
    } else if (message.type === 'pong') {
      this.awaitingPong = false;
    } else if (message.type === 'identityRequest') {
      const ours = identityOf(this.name);
      const known = message.fields.filter((field) => field in ours);
      const identity = Object.fromEntries(known.map((field) => [field, ours[field]]));
      this.sendCcm({ type: 'identityResponse', identity });
      this.sendCcm({ type: 'identityAck' });
    }
  }

  private fail(reason: string): void {
    const wasUp = this.isUp;
    this.close();
    this.enter('down');
    this.counts[wasUp ? 'link:lost' : 'link:failed']++;
    this.log[this.outageLogged ? 'debug' : 'error']?.(
      `GSUP link to ${this.remote.key} is down (${reason}); trying again every second`,
    );
    this.outageLogged = true;
    if (!wasUp) return;
    this.losses++;
    this.user.onDown();
  }

  private logUp(): void {
    this.outageLogged = false;
    this.log.notice?.(`GSUP link to ${this.remote.key} is up`);
  }

  private sendCcm(message: CcmMessage): void {
    this.write('ccm', encodeCcm(message));
  }

  private write(protocol: IpaProtocol, payload: Buffer): boolean {
    return this.stream?.write(encodeIpa(protocol, payload)) ?? false;
  }
}
