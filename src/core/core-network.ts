/** Puts the core together. */
import type { Bus } from '../events/bus.js';
import { isGmmEvent, isPdpEvent, type SgsnEvent } from '../events/event.js';
import type { Recorder } from '../events/recorder.js';
import type { Environment } from '../platform/environment.js';
import { Timers } from '../platform/timers.js';
import { TariffTimes } from './charging/tariff-times.js';
import { Ticker } from './charging/ticker.js';
import { VolumeLimit } from './charging/volume-limit.js';
import type { Core } from './core.js';
import { SGSN_COUNTERS } from './counters.js';
import { CellUpdates } from './mobility/cell-updates.js';
import { Contact } from './mobility/contact.js';
import { onGmmExpiry } from './mobility/expiry.js';
import { Keys } from './mobility/keys.js';
import { Reauthentication } from './mobility/reauthentication.js';
import { releaseMm } from './mobility/release.js';
import { SubscriberCache } from './mobility/subscriber-cache.js';
import { Subscriptions } from './mobility/subscription.js';
import { ContextCounters } from './monitoring/context-counters.js';
import { logEvents } from './monitoring/event-logger.js';
import { Notes } from './monitoring/notes.js';
import { createDownlink } from './nas/downlink.js';
import { Operations } from './operations.js';
import { Overload } from './overload/overload.js';
import { CoreGnUser } from './peers/gn-user.js';
import { connectPeers, type Interfaces } from './peers/peers.js';
import { CoreRadioUser } from './peers/radio-user.js';
import type { JournalAccess, Term } from './ports.js';
import { closeCopiedSessions } from './restore.js';
import { decommission, reconnect, settle } from './restart.js';
import { Bearers } from './session/bearers.js';
import { onSmExpiry } from './session/deactivation.js';
import { GgsnUpdates } from './session/ggsn-updates.js';
import { ProtocolOptions } from './session/options.js';
import { awaitsPhone } from './session/retransmission.js';
import type { Settings } from './settings.js';
import type { Projections } from './state/projections.js';
import { createRecording } from './state/recording.js';
import { Snapshots } from './state/snapshots.js';
import { Arrivals } from './transfer/arrivals.js';
import { Departures } from './transfer/departures.js';
import { identify } from './transfer/identification.js';
import { MisroutedFrames } from './transfer/misrouted.js';
import { Offload } from './transfer/offload.js';

export interface CoreParts {
  readonly env: Environment;
  readonly settings: Settings;
  readonly bus: Bus;
  readonly recorder: Recorder;
  readonly journal: JournalAccess;
  readonly state: Projections;
  /** This is given only in a pair. */
  readonly term: Term | undefined;
  /** A function, because the interfaces are made after the core, which they need. */
  readonly interfaces: () => Interfaces;
}

/** The core as the daemon sees it: a user for each interface, the operator's commands, and start and stop. */
export class CoreNetwork {
  readonly core: Core;
  readonly radioUser: CoreRadioUser;
  readonly gnUser: CoreGnUser;
  /** The HLR's user. */
  readonly subscriptions: Subscriptions;
  /** The neighbors' user. */
  readonly departures: Departures;
  readonly operations: Operations;
  readonly snapshots: Snapshots;
  private readonly tariffTimes: TariffTimes;
  private readonly ticker: Ticker;
  private readonly volumeLimit: VolumeLimit;
  private readonly ggsnUpdates: GgsnUpdates;
  private readonly arrivals: Arrivals;
  private readonly offload: Offload;
  private readonly misrouted: MisroutedFrames;

  constructor(
    parts: CoreParts,
    readonly restartCounter: number,
  ) {
    this.snapshots = new Snapshots(parts);
    this.tariffTimes = new TariffTimes(parts, this.snapshots, () => this.core.bearers);
    const core = (this.core = this.createCore(parts));
    this.radioUser = new CoreRadioUser(core);
    this.gnUser = new CoreGnUser(core, restartCounter);
    this.subscriptions = new Subscriptions(core);
    this.offload = new Offload(core, parts.bus);
    this.misrouted = new MisroutedFrames(core, parts.bus);
    this.operations = new Operations(core, this.subscriptions, restartCounter, this.offload);
    this.ticker = new Ticker(core, parts.bus);
    this.volumeLimit = new VolumeLimit(core, parts.bus);
    this.ggsnUpdates = new GgsnUpdates(core);
    this.arrivals = new Arrivals(core);
    this.departures = new Departures(core);
    this.listen(parts.bus);
  }

  /** For a journal that is a copy. It must be done before any socket is bound. */
  closeCopiedSessions(copiedAt: string): Promise<void> {
    return closeCopiedSessions(this.core, copiedAt);
  }

  /** Links, bearers and timers for the restored contexts. The sockets must be bound, and nothing read yet. */
  reconnect(downMs: number): void {
    this.tariffTimes.resume(downMs);
    reconnect(this.core, downMs);
    for (const pdp of this.core.state.pdp.all()) {
      this.ticker.resume(pdp);
      this.volumeLimit.check(pdp.id);
    }
  }

  /** To be called after the configuration has changed. */
  applySettings(): void {
    this.tariffTimes.applySettings();
    this.offload.applySettings();
  }

  /** A restart counter other than the last run's makes the GGSNs drop our contexts. */
  start(downMs: number, mayLackEvents: boolean): Promise<void> {
    const { core, restartCounter } = this;
    const lost = core.state.restartCounter !== restartCounter;
    core.recorder.record({ type: 'node.started', restartCounter });
    if (!lost) {
      for (const mm of core.state.mm.all()) {
        this.arrivals.resume(mm);
        this.departures.resume(mm);
      }
    }
    this.offload.resume();
    return settle(core, downMs, { lost, mayLackEvents });
  }

  stop(): void {
    this.tariffTimes.catchUp();
    this.core.bearers.reportAllUsage();
    this.core.recorder.record({ type: 'node.stopped' });
  }

  /** Detaches every phone, and resolves when the last session is deleted and billed. */
  closeSessions(): Promise<void> {
    return decommission(this.core);
  }

  /** Each part is handed those made before it. A call to a later one, or to a procedure, goes through a function. */
  private createCore({ env, settings, state, recorder, journal, term, interfaces }: CoreParts): Core {
    const { clock } = env;
    const { snapshots } = this;
    const counts = env.counters.of(SGSN_COUNTERS);
    const peers = connectPeers(state.mm, interfaces);
    const overload = new Overload(clock, journal, counts);
    const { tariffTimes } = this;
    const bearers: Bearers = new Bearers(
      {
        clock,
        network: env.network,
        state,
        recorder,
        journal,
        peers,
        overload,
        snapshots,
        tariffTimes,
        counts,
      },
      (bearer) => contextCounters.addClosed(bearer),
    );
    const contextCounters = new ContextCounters(env.counters, state, bearers);
    const { recordMm, recordPdp } = createRecording({
      settings,
      recorder,
      state,
      snapshots,
      tariffTimes,
      bearers,
    });
    const contact = new Contact(
      { clock, settings, state, peers, overload, journal, contextCounters, recordMm },
      (mm) => releaseMm(this.core, mm, 'implicitly-detached'),
    );
    const notes = new Notes(env, state, recorder);
    const { send, sendTo, sendNow } = createDownlink({
      state,
      journal,
      peers,
      contact,
      counts,
      contextCounters,
      notes,
    });
    const cellUpdates = new CellUpdates({ clock, state, overload, recordMm });
    const keys = new Keys(journal, env.random, term);
    const cache = new SubscriberCache((imsi, vector) =>
      clock.after(0, () => this.subscriptions.onAuthInfo(imsi, [vector])),
    );
    const shared = {
      env,
      settings,
      state,
      recorder,
      peers,
      overload,
      counts,
      notes,
      keys,
      cache,
      cellUpdates,
      recordMm,
      send,
    };
    return {
      ...shared,
      journal,
      contextCounters,
      recordPdp,
      sendTo,
      sendNow,
      contact,
      bearers,
      reauthentication: new Reauthentication(shared),
      challenges: new Map(),
      options: new ProtocolOptions(),
      gmmTimers: new Timers(clock, (mmId, sent) => onGmmExpiry(this.core, mmId, sent)),
      smTimers: new Timers(clock, (pdpId, sent) => onSmExpiry(this.core, pdpId, sent)),
      arrivals: {
        begin: (uplink, request) => this.arrivals.begin(uplink, request),
        takeOver: (mm) => this.arrivals.takeOver(mm),
        onCompleted: (mm) => this.arrivals.onCompleted(mm),
        onReleased: (mm) => this.arrivals.onReleased(mm),
      },
      departures: {
        reclaim: (mm) => this.departures.reclaim(mm),
        onReleased: (mm) => this.departures.onReleased(mm),
      },
      identify: (mm, ptmsiSignature) => identify(this.core, mm, ptmsiSignature),
      offload: { offerAtUpdate: (mm) => this.offload.offerAtUpdate(mm) },
      misrouted: { onFrame: (origin, ifUnknown) => this.misrouted.onFrame(origin, ifUnknown) },
      ggsnUpdates: { request: (pdpId, reason) => this.ggsnUpdates.request(pdpId, reason) },
    };
  }

  private listen(bus: Bus): void {
    const { contextCounters, bearers, env } = this.core;
    bus.on('gtp.context-updated', ({ pdpId }) => bearers.reconnect(pdpId));
    bus.on('gtp.context-moved', ({ pdpId }) => bearers.reconnect(pdpId));
    bus.on('sm.activation-accepted', ({ mmId }) => contextCounters.count(mmId, 'pdp_ctx_act'));
    bus.on('gmm.rau-requested', ({ mmId }) => contextCounters.count(mmId, 'ra_update'));
    bus.on('gmm.context-released', ({ mmId }) => contextCounters.forget(mmId));
    bus.on('event', (event) => this.follow(event));
    this.ggsnUpdates.listen(bus);
    logEvents(bus, env.log);
  }

  /** Keeps links, bearers and timers in step with the projections. */
  private follow(event: SgsnEvent): void {
    const { state, peers, bearers, gmmTimers, smTimers } = this.core;
    if (isPdpEvent(event)) {
      bearers.track(event.pdpId);
      if (!awaitsPhone(state.pdp.get(event.pdpId))) smTimers.stop(event.pdpId);
    } else if (isGmmEvent(event)) {
      const mm = state.mm.get(event.mmId);
      if (mm === undefined) peers.radio.release(event.mmId);
      else peers.radio.track(mm);
      this.core.contact.track(event.mmId);
      if (mm?.awaiting === undefined) gmmTimers.stop(event.mmId);
    }
  }
}
