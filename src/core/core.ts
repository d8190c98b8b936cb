import { type DownlinkNas, encodeDownlinkNas } from '../codec/nas/index.js';
import type { Bus } from '../events/bus.js';
import type { GmmFact, PdpFact, SingleFact } from '../events/event.js';
import type { Journal } from '../events/journal.js';
import type { Recorder } from '../events/recorder.js';
import type { Counts } from '../platform/counters.js';
import type { Environment } from '../platform/environment.js';
import { Timers } from '../platform/timers.js';
import { Activity } from './monitoring/context-counters.js';
import { Budget } from './overload/budget.js';
import { DOWNLINK_COUNTER, SGSN_COUNTERS } from './counters.js';
import { CellUpdates } from './mobility/cell-updates.js';
import type { AttachChallenge } from './mobility/challenge.js';
import { Contact } from './mobility/contact.js';
import { Keys } from './mobility/keys.js';
import type { MmContext } from './mobility/mm-context.js';
import { Reauthentication } from './mobility/reauthentication.js';
import { SubscriberCache } from './mobility/subscriber-cache.js';
import type { AuthVector, GnAccess, HlrAccess, RadioAccess, RadioLink } from './ports.js';
import type { Projections } from './state/projections.js';
import { Radios, type Rat } from './peers/radios.js';
import { Bearers } from './session/bearers.js';
import { GgsnUpdates } from './session/ggsn-updates.js';
import { ProtocolOptions } from './session/options.js';
import type { PdpContext } from './session/pdp-context.js';
import { Snapshots } from './state/snapshots.js';
import type { Settings, TimerName } from './settings.js';

/** TS 24.008 §4.7, §6.1.3: a message that needs an answer goes out five times in all. */
export const MAX_TRANSMISSIONS = 5;

/** Above this journal backlog, events that can wait do so. */
const CONGESTED_BACKLOG = 20_000;

type Without<Fact, Keys extends string> = Fact extends unknown ? Omit<Fact, Keys> : never;

/** TS 24.008 §4.7.1.2 */
const NEVER_CIPHERED = new Set<DownlinkNas['type']>([
  'attach-reject',
  'authentication-request',
  'authentication-reject',
  'identity-request',
  'routing-area-update-reject',
]);

/**
 * What a subscriber can make us record or ask the HLR: by its own requests, by what the radio and the GGSN
 * report of it, and by messages that anyone could have sent. Each has its own budget, so that none starves another.
 */
export type Spending = 'requests' | 'reports' | 'unproven';

export interface Peers {
  readonly radio: RadioAccess;
  readonly gn: GnAccess;
  readonly hlr: HlrAccess;
}

export interface CoreParts {
  readonly env: Environment;
  readonly settings: Settings;
  readonly bus: Bus;
  readonly recorder: Recorder;
  readonly journal: Pick<
    Journal,
    'afterCommit' | 'afterAttempt' | 'backlog' | 'failure' | 'secret' | 'setSecret'
  >;
  readonly state: Projections;
  /** A function, because the interfaces are made after the core, which they need. */
  readonly interfaces: () => Record<Rat, RadioAccess> & Omit<Peers, 'radio'>;
}

/** The procedures that run in a later turn. For a timer, `sent` is how often its message went out. */
export interface Callbacks {
  gmm(core: Core, mmId: number, sent: number): void;
  sm(core: Core, pdpId: number, sent: number): void;
  unreachable(core: Core, mm: MmContext): void;
  vector(imsi: string, vector: AuthVector): void;
}

/** What a procedure works with. It reads `state`, records facts and sends messages; it writes no state. */
export class Core {
  readonly env: Environment;
  readonly settings: Settings;
  readonly recorder: Recorder;
  readonly journal: CoreParts['journal'];
  readonly state: Projections;
  readonly counts: Counts<typeof SGSN_COUNTERS>;
  readonly gmmTimers: Timers<number>;
  readonly smTimers: Timers<number>;
  readonly bearers: Bearers;
  readonly contact: Contact;
  readonly cellUpdates: CellUpdates;
  readonly activity: Activity;
  readonly snapshots = new Snapshots(this);
  /** The node is being decommissioned. */
  closing = false;
  readonly keys: Keys;
  readonly reauthentication: Reauthentication;
  /** Of the attaches, by MM context. They hold keys, so they are in no event. */
  readonly challenges = new Map<number, AttachChallenge>();
  readonly cache: SubscriberCache;
  readonly ggsnUpdates: GgsnUpdates = new GgsnUpdates(this);
  readonly options = new ProtocolOptions();
  private readonly budgets: Record<Spending, Budget>;
  private connected: Peers | undefined;

  constructor(
    private readonly parts: CoreParts,
    callbacks: Callbacks,
  ) {
    this.env = parts.env;
    this.settings = parts.settings;
    this.recorder = parts.recorder;
    this.journal = parts.journal;
    this.state = parts.state;
    this.counts = parts.env.counters.of(SGSN_COUNTERS);
    this.gmmTimers = new Timers(parts.env.clock, (mmId, sent) => callbacks.gmm(this, mmId, sent));
    this.smTimers = new Timers(parts.env.clock, (pdpId, sent) => callbacks.sm(this, pdpId, sent));
    this.cache = new SubscriberCache((imsi, vector) =>
      parts.env.clock.after(0, () => callbacks.vector(imsi, vector)),
    );
    this.keys = new Keys(parts.journal, parts.env.random);
    const { clock } = parts.env;
    this.budgets = { requests: new Budget(clock), reports: new Budget(clock), unproven: new Budget(clock) };
    this.reauthentication = new Reauthentication(this);
    this.bearers = new Bearers(this);
    this.contact = new Contact(this, (mm) => callbacks.unreachable(this, mm));
    this.cellUpdates = new CellUpdates(this);
    this.activity = new Activity(this);
  }

  get peers(): Peers {
    if (this.connected !== undefined) return this.connected;
    const interfaces = this.parts.interfaces();
    return (this.connected = { ...interfaces, radio: new Radios(this.state.mm, interfaces) });
  }

  get congested(): boolean {
    return this.journal.backlog > CONGESTED_BACKLOG;
  }

  /** New attaches and activations are refused. */
  get refusing(): boolean {
    return this.congested || this.closing || this.journal.failure !== undefined;
  }

  /** False, and counted, if the subscriber is beyond its budget. */
  spend(kind: Spending, imsi: string | undefined): boolean {
    if (imsi === undefined || this.budgets[kind].spend(imsi)) return true;
    this.counts['nas:over_budget']++;
    return false;
  }

  timerMs(name: TimerName): number {
    return this.settings.timers[name] * 1000;
  }

  /** Gives the context as the fact leaves it, or as it last was. */
  recordMm(mm: Pick<MmContext, 'id' | 'imsi'>, fact: Without<GmmFact, 'mmId'>): MmContext {
    this.snapshots.state(mm.id, mm.imsi);
    this.recorder.record(Object.assign({ type: fact.type, mmId: mm.id, imsi: mm.imsi }, fact));
    return this.state.mm.get(mm.id) ?? (mm as MmContext);
  }

  /** Gives the context as the fact leaves it, or as it last was. Usage goes first, so that any CDR has it all. */
  recordPdp(
    pdp: Pick<PdpContext, 'id' | 'mmId' | 'imsi'>,
    fact: Without<Extract<SingleFact, PdpFact>, 'mmId' | 'imsi' | 'pdpId'>,
  ): PdpContext {
    this.snapshots.state(pdp.mmId, pdp.imsi);
    this.bearers.reportUsage(pdp.id);
    this.recorder.record(
      Object.assign({ type: fact.type, mmId: pdp.mmId, imsi: pdp.imsi, pdpId: pdp.id }, fact),
    );
    return this.state.pdp.get(pdp.id) ?? (pdp as PdpContext);
  }

  /**
   * Commit, then promise: a message leaves once the events before it are on disk. While the disk
   * fails, only the accepts of something new wait for it, so that established sessions go on.
   */
  send(link: RadioLink | undefined, message: DownlinkNas): void {
    const send = (): void => this.sendNow(link, message);
    // A question promises nothing.
    if (message.type === 'identity-request' || message.type === 'authentication-request') send();
    else if (message.type === 'attach-accept' || message.type === 'activate-pdp-accept')
      this.journal.afterCommit(send);
    else this.journal.afterAttempt(send);
  }

  /** A phone in STANDBY is paged instead. What it then needs is sent anew when it answers. */
  sendTo(mmId: number, message: DownlinkNas): void {
    const mm = this.state.mm.get(mmId);
    if (mm !== undefined && mm.contact !== 'ready') return this.contact.page(mm);
    this.activity.count(mmId, 'sign:packets:out');
    this.send(this.peers.radio.linkOf(mmId), message);
  }

  /** For a refusal that changes no state, and so need not wait. */
  sendNow(link: RadioLink | undefined, message: DownlinkNas): void {
    const counter = DOWNLINK_COUNTER[message.type];
    if (counter !== undefined) this.counts[counter]++;
    link?.send(encodeDownlinkNas(message), NEVER_CIPHERED.has(message.type));
  }
}
