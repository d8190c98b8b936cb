import { encodeNs, NsCause, type NsControlPdu, type NsPdu } from '../../codec/ns/index.js';
import type { Counts } from '../../platform/counters.js';
import type { Logger } from '../../platform/log.js';
import type { Endpoint, SendObserver, UdpPort } from '../../platform/network.js';
import type { PacketMarks } from '../../platform/packet-marks.js';
import type { Timers } from '../../platform/timers.js';
import type { NSVC_COUNTERS } from '../counters.js';
import type { NsSettings, Weights } from '../settings.js';

type NsCounts = Counts<typeof NSVC_COUNTERS>;
type Procedure = 'reset' | 'block' | 'unblock';

/** How long a peer from before our start has to show that it still has the NS-VC. */
const TAKE_UP_MS = 1000;

/** What an NS-VC needs from its NS entity. `Sibling` is any of that entity's NS-VCs. */
export interface NsvcEntity<Sibling> {
  readonly nsei: number;
  readonly counts: NsCounts;
  find(nsvci: number): Sibling | undefined;
}

/** What an NS-VC needs from the table that owns it. */
export interface NsvcOwner<Nsvc> {
  readonly settings: NsSettings;
  readonly log: Logger;
  readonly testTimers: Timers<Nsvc>;
  readonly procedureTimers: Timers<Nsvc>;
  /** The monotonic clock. */
  now(): number;
  onStateChange(nsvc: Nsvc): void;
  /** The peer has stopped answering. */
  onLost(nsvc: Nsvc): void;
}

export interface NsBind<Nsvc> {
  readonly name: string;
  readonly port: UdpPort;
  /** By the peer's endpoint. */
  readonly nsvcs: Map<string, Nsvc>;
  /** What the socket was last told to mark its packets with, and why it did not. */
  marks?: PacketMarks;
  markFailure?: string | undefined;
}

/** One NS virtual connection: its block, reset and test procedures (TS 48.016 §7.2 to §7.4b). */
export class NsvcMachine<Nse extends NsvcEntity<NsvcMachine<Nse>>> {
  state: 'dead' | 'blocked' | 'unblocked' = 'dead';
  /** A test has failed, and nothing has been heard since. */
  lost = false;
  weights: Weights = { signallingWeight: 1, dataWeight: 1 };
  readonly port: UdpPort;
  /** When it last came alive or died. */
  since: number;
  /** How long the answer to the last NS-ALIVE of the test procedure took. */
  aliveDelayMs = 0;
  private testedAt: number | undefined = undefined;
  /** The one of ours that waits for its acknowledgement. */
  private procedure: Procedure | undefined = undefined;
  /** Blocked by the operator, so the peer cannot unblock it. */
  private barred = false;
  /** Its state is from before our start, and the peer may disagree. */
  private assumed = false;
  /** It is from before our start, and its peer has answered nothing since. */
  private remembered = false;

  constructor(
    private readonly owner: NsvcOwner<NsvcMachine<Nse>>,
    readonly nse: Nse,
    readonly bind: NsBind<NsvcMachine<Nse>>,
    readonly remote: Endpoint,
    /** Only the `ipa` dialect has one. */
    readonly nsvci: number | undefined,
    readonly counterIndex: number,
    readonly counts: NsCounts,
  ) {
    this.port = bind.port;
    this.since = owner.now();
  }

  get name(): string {
    return `NS-VC ${this.nsvci === undefined ? '' : `${this.nsvci} `}of NSE ${this.nse.nsei} at ${this.remote.key}`;
  }

  count(name: keyof NsCounts): void {
    this.counts[name]++;
    this.nse.counts[name]++;
  }

  countReceived(length: number): void {
    this.counts['packets:in']++;
    this.counts['bytes:in'] += length;
    this.nse.counts['packets:in']++;
    this.nse.counts['bytes:in'] += length;
  }

  send(buffer: Buffer, start: number, end: number, observer?: SendObserver, tag?: number): boolean {
    const sent = this.port.send(buffer, start, end, this.remote, observer, tag);
    countSent(this.counts, sent, end - start);
    countSent(this.nse.counts, sent, end - start);
    return sent;
  }

  sendControl(pdu: NsPdu): void {
    const bytes = encodeNs(pdu);
    this.send(bytes, 0, bytes.length);
  }

  /** Brings it up from nothing: by a reset, or by a test where there is no such procedure. */
  start(): void {
    this.assumed = false;
    if (this.nsvci === undefined) this.test(0);
    else this.begin('reset');
    this.enter('dead');
  }

  /** Carries on from before our start, so that a peer that saw nothing of it loses nothing. */
  takeUp(): void {
    this.assumed = this.remembered = true;
    this.test(0);
    if (this.nsvci !== undefined) this.owner.procedureTimers.start(this, TAKE_UP_MS);
    this.enter('unblocked');
  }

  /** The operator's commands. A dead NS-VC obeys once it has been reset. */
  setBarred(barred: boolean): void {
    this.barred = barred;
    if (this.state === 'dead') return;
    this.begin(barred ? 'block' : 'unblock');
    if (barred) this.enter('blocked');
  }

  /** Whether an NS-UNITDATA counts although the NS-VC is not unblocked. */
  admitsData(): boolean {
    if (this.nsvci === undefined) this.onAlive();
    // §7.2: it may have crossed our NS-BLOCK, or overtaken the NS-UNBLOCK-ACK.
    return this.nsvci === undefined || this.procedure === 'block' || this.procedure === 'unblock';
  }

  /**
   * The peer sends data, so it takes the NS-VC for unblocked, as after a late copy of its NS-RESET. If it does
   * want it blocked, it answers with NS-BLOCK (§7.2).
   */
  onRefusedData(): void {
    if (!this.barred && this.procedure === undefined) this.begin('unblock');
  }

  /** False if the dialect has no such PDU. */
  receive(pdu: NsControlPdu): boolean {
    // §7.3: during a reset, everything else is ignored.
    if (this.procedure === 'reset' && pdu.type !== 'reset' && pdu.type !== 'reset-ack') return true;
    if (pdu.type === 'alive') {
      this.sendControl({ type: 'alive-ack' });
      if (this.state === 'dead') this.sendControl({ type: 'alive' });
    } else if (pdu.type === 'alive-ack') this.onAlive();
    else if (pdu.type === 'status') this.onStatus(pdu.cause);
    else if (this.nsvci === undefined) return false;
    else this.receiveProcedure(pdu, this.nsvci);
    return true;
  }

  /** §7.4: Tns-test has run out, or Tns-alive has with `unanswered` NS-ALIVEs sent. */
  test(unanswered: number): void {
    const { timers } = this.owner.settings;
    if (unanswered > 0) this.count('lost:alive');
    if (unanswered > timers['tns-alive-retries']) return this.fail();
    this.testedAt = this.owner.now();
    this.sendControl({ type: 'alive' });
    this.owner.testTimers.start(this, timers['tns-alive'] * 1000, unanswered + 1);
  }

  /** Tns-reset or Tns-block has run out, with the PDU `sent` times. */
  onTimeout(sent: number): void {
    const { procedure } = this;
    if (procedure === undefined) return this.start();
    if (procedure === 'reset') this.count('lost:reset');
    const { timers } = this.owner.settings;
    const usual = timers[procedure === 'reset' ? 'tns-reset-retries' : 'tns-block-retries'];
    // Our own restart must not cost a BSS its NSE sooner than a failed test would.
    const retries = this.remembered ? Math.max(usual, timers['tns-alive-retries']) : usual;
    if (sent <= retries) return this.begin(procedure, sent + 1);
    this.end();
    if (procedure === 'reset') this.fail();
    if (procedure === 'unblock') this.start();
  }

  private receiveProcedure(pdu: NsControlPdu, nsvci: number): void {
    const { nsei } = this.nse;
    switch (pdu.type) {
      case 'reset':
      case 'reset-ack': {
        // §7.3.1: a reset with wrong identifiers is answered with the right ones, and not acted on.
        if (pdu.type === 'reset') this.sendControl({ type: 'reset-ack', nsvci, nsei });
        if (pdu.nsvci !== nsvci) return this.count('inv-nsvci');
        if (pdu.nsei !== nsei) return this.count('inv-nsei');
        const ours = this.procedure === 'reset';
        if (pdu.type === 'reset-ack' && !ours) return;
        this.end();
        this.assumed = this.remembered = this.lost = false;
        if (this.state !== 'blocked') this.count('blocked');
        this.enter('blocked');
        this.test(0);
        // §7.3: the side that reset it unblocks it.
        if (ours && !this.barred) this.begin('unblock');
        return;
      }
      case 'block':
      case 'block-ack': {
        // §7.2: these may travel on any NS-VC of the NSE.
        const meant = this.nse.find(pdu.nsvci);
        if (meant === undefined) {
          this.count('inv-nsvci');
          return this.sendControl({ type: 'status', cause: NsCause.nsvcUnknown, nsvci: pdu.nsvci });
        }
        if (pdu.type === 'block') this.sendControl({ type: 'block-ack', nsvci: pdu.nsvci });
        return meant.onBlocked(pdu.type === 'block');
      }
      case 'unblock':
        if (this.barred) return this.begin('block');
        this.sendControl({ type: 'unblock-ack' });
        return this.onUnblocked();
      case 'unblock-ack':
        if (this.procedure === 'unblock') this.onUnblocked();
        else if (this.barred && this.procedure === undefined) this.begin('block');
        return;
      default:
        return;
    }
  }

  private onBlocked(byPeer: boolean): void {
    if (this.state === 'dead') return;
    if (byPeer || this.procedure === 'block') {
      this.count('blocked');
      this.end();
      this.enter('blocked');
    } else if (this.state === 'unblocked') this.begin('unblock'); // §7.2.1
  }

  private onUnblocked(): void {
    this.count('unblocked');
    this.end();
    this.enter('unblocked');
  }

  private onAlive(): void {
    if (this.testedAt !== undefined) this.aliveDelayMs = Math.round(this.owner.now() - this.testedAt);
    this.testedAt = undefined;
    this.remembered = this.lost = false;
    this.owner.testTimers.start(this, this.owner.settings.timers['tns-test'] * 1000, 0);
    if (this.procedure === undefined) this.end();
    if (this.nsvci === undefined) this.enter('unblocked');
  }

  private onStatus(cause: number): void {
    this.owner.log.info?.(`${this.name}: the peer reports cause ${cause}`);
    const disagrees = cause === NsCause.nsvcBlocked || cause === NsCause.pduNotCompatibleWithState;
    if (this.assumed && disagrees && this.nsvci !== undefined) this.start();
  }

  private fail(): void {
    if (!this.lost) this.count('dead');
    this.lost = true;
    this.enter('dead');
    this.owner.onLost(this);
  }

  private begin(procedure: Procedure, sent = 1): void {
    const { nsvci = 0, nse } = this;
    const { testTimers, procedureTimers, settings } = this.owner;
    const cause = this.lost ? NsCause.transitNetworkFailure : NsCause.omIntervention;
    if (procedure === 'reset') testTimers.stop(this);
    this.procedure = procedure;
    this.sendControl({ type: procedure, cause, nsvci, nsei: nse.nsei });
    procedureTimers.start(
      this,
      settings.timers[procedure === 'reset' ? 'tns-reset' : 'tns-block'] * 1000,
      sent,
    );
  }

  private end(): void {
    this.procedure = undefined;
    this.owner.procedureTimers.stop(this);
  }

  private enter(state: this['state']): void {
    if (state === this.state) return;
    if (state === 'dead' || this.state === 'dead') this.since = this.owner.now();
    this.state = state;
    this.owner.onStateChange(this);
  }
}

function countSent(counts: NsCounts, sent: boolean, length: number): void {
  if (sent) {
    counts['packets:out']++;
    counts['bytes:out'] += length;
  } else {
    counts['packets:out:drop']++;
    counts['bytes:out:drop'] += length;
  }
}
