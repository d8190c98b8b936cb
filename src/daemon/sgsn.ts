/** The one place where the node is wired together. */
import { EventEmitter } from 'eventemitter3';
import type { Files } from '../../sinks/csv/files.js';
import type { Config } from '../config/index.js';
import { charge } from '../core/charging/charge.js';
import { CoreNetwork } from '../core/core-network.js';
import type { Term } from '../core/ports.js';
import { Replay } from '../core/replay.js';
import { Projections } from '../core/state/projections.js';
import { Consumers } from '../delivery/consumers.js';
import { Sinks } from '../delivery/sinks.js';
import { spoolSurroundings } from '../delivery/spool.js';
import { Bus } from '../events/bus.js';
import { steadyTime } from '../events/event.js';
import { Recorder } from '../events/recorder.js';
import { Gb } from '../gb/gb.js';
import { Gn } from '../gn/gn.js';
import { HlrClient } from '../hlr/hlr-client.js';
import { Iu } from '../iu/iu.js';
import { Sigtran } from '../iu/sccp/sigtran.js';
import { Journal } from '../journal/journal.js';
import { Mender } from '../journal/mender.js';
import { REPLICA_ENTRY } from '../journal/meta.js';
import { Retention } from '../journal/retention.js';
import type { Store } from '../journal/store.js';
import { delay } from '../platform/clock.js';
import type { Environment } from '../platform/environment.js';
import type { PersistedValue } from '../platform/persisted-value.js';
import { type Scope, scopeOf } from '../platform/scope.js';
import { Taps } from '../platform/taps.js';
import { hex32 } from '../platform/text.js';
import { sinkSettings } from './sink-settings.js';

/** How long a stop waits for the disk, and then for the sinks. Undelivered records stay in the journal. */
export const STOP_PATIENCE_MS = 5000;
const SNAPSHOT_PATIENCE_MS = 30_000;

/** What the active node of a pair starts with. */
export interface Pairing {
  readonly term: Term;
  /** The projections of the journal, which the standby has kept up to date. */
  readonly state: Projections;
  /** The term is a new one, and the other node may have gone on after the journal's last event. */
  readonly isTakeover: boolean;
}

export interface SgsnOptions {
  /** The file system of the sinks, unless it is the machine's. */
  readonly files?: Files;
  readonly pairing?: Pairing;
}

export class Sgsn {
  readonly bus = new Bus();
  readonly state: Projections;
  readonly traps = new EventEmitter<{ trap: (variable: string, value: string) => void }>();
  readonly taps = new Taps();
  readonly journal: Journal;
  readonly consumers: Consumers;
  readonly sinks: Sinks;
  readonly network: CoreNetwork;
  readonly gb: Gb;
  readonly iu: Iu;
  readonly sigtran: Sigtran;
  readonly gn: Gn;
  readonly hlr: HlrClient;
  readonly retention: Retention;
  private readonly downMs: number;
  /** The term that a takeover has begun, and whether the other node had stopped in good order. */
  private readonly takeover: { readonly term: number; readonly isPlanned: boolean } | undefined;
  /** Sockets and protocol timers stop first; the journal and the sinks then finish their work. */
  private readonly protocols: Scope;
  private readonly storage: Scope;

  constructor(
    readonly config: Config,
    readonly env: Environment,
    store: Store,
    /** The restart counter in the state folder, which OsmoSGSN may have stepped since our last run. */
    filedCounter: number | undefined,
    { files, pairing }: SgsnOptions = {},
  ) {
    const { bus } = this;
    const state = (this.state = pairing?.state ?? new Projections());
    this.storage = scopeOf(env);
    const journal = (this.journal = new Journal(store, { ...env, ...this.storage }));
    if (pairing === undefined) state.restore(journal.tail());
    // A journal that goes on alone has left its pair for good.
    if (pairing === undefined && journal.hasMeta(REPLICA_ENTRY)) journal.setMeta(REPLICA_ENTRY, undefined);
    const last = journal.lastEvent();
    if (pairing?.isTakeover === true)
      this.takeover = { term: pairing.term.term, isPlanned: last?.type === 'node.stopped' };
    const recorder = new Recorder(bus, env.clock, hex32(env.random()) + hex32(env.random()), last);
    this.downMs = last === undefined ? 0 : recorder.steadyNow() - steadyTime(last);
    // TS 23.007 §18: the restart counter is incremented only when contexts were lost.
    const known = filedCounter ?? state.restartCounter ?? 0;
    const restartCounter =
      known === state.restartCounter && journal.copy === undefined ? known : (known + 1) & 0xff;
    this.consumers = new Consumers({ ...env, ...this.storage }, journal, recorder);
    this.sinks = new Sinks(
      { ...env, ...this.storage },
      () => sinkSettings(config.sgsn),
      this.consumers,
      (variable, value) => this.traps.emit('trap', variable, value),
      spoolSurroundings({ ...env, ...this.storage }, journal, recorder, state.journal),
      files,
    );
    // Charging reads the state as it was before the event, so it goes first.
    bus.on('event', (event, fact) => journal.append(event, fact, charge(state, event)));
    bus.on('event', (event) => state.applyLive(event));
    bus.on('usage', (batch) => journal.appendUsage(batch));
    bus.on('usage', ({ usage }) => state.pdp.applyUsage(usage));

    this.protocols = scopeOf(env);
    const scoped = { ...env, ...this.protocols, taps: this.taps };
    const tapped = (via: 'gb' | 'gn'): Environment => ({
      ...scoped,
      network: this.taps.onUdp(scoped.network, via),
    });
    this.network = new CoreNetwork(
      {
        env: scoped,
        settings: config.sgsn,
        bus,
        recorder,
        journal,
        state,
        term: pairing?.term,
        interfaces: () => ({
          gb: this.gb,
          iu: this.iu,
          gn: this.gn,
          neighbors: this.gn.neighbors,
          hlr: this.hlr,
        }),
      },
      restartCounter,
    );
    const persisted = (name: string): PersistedValue => ({
      load: () => journal.meta(name),
      save: (value) => journal.setMeta(name, value),
    });
    this.gb = new Gb(
      tapped('gb'),
      config.ns,
      this.network.radioUser,
      config.sgsn,
      persisted('gb-peers'),
      (tai, routing, pdu) => this.gn.ranInformation.send(tai, routing, pdu),
    );
    this.iu = new Iu(scoped, {
      settings: config.sgsn,
      user: this.network.radioUser,
      persisted: persisted('iu-peers'),
      sccp: () => this.sigtran,
      userPort: () => this.gn.userPlane,
    });
    this.sigtran = new Sigtran(scoped, () => config.cs7.get(config.sgsn.iu.cs7Instance), this.iu.ranap);
    this.gn = new Gn(
      tapped('gn'),
      config.sgsn,
      this.network.gnUser,
      this.network.departures,
      this.iu.userPlane,
      (pdu) => this.gb.rim.fromMme(pdu),
    );
    this.hlr = new HlrClient(scoped, config.sgsn.gsup, this.network.subscriptions);
    new Mender({ ...env, ...this.storage }, journal, {
      newReplay: () => new Replay(),
      onStateLost: () => void this.retention.snapshot(),
    });
    this.retention = new Retention(scoped.clock, config.sgsn.journal, journal, recorder, bus, {
      contexts: () => state.mm.size + state.pdp.size,
      takeSnapshot: () => this.network.snapshots.take(),
      oldestUnacknowledged: () => Math.min(this.consumers.oldestUnacknowledged(), journal.neededForReplica()),
    });
  }

  async start(): Promise<void> {
    await this.takeOverCopy();
    await this.gn.listen();
    this.applyConfig();
    this.network.reconnect(this.downMs);
    await this.gb.ns.listen();
    this.recordTakeover();
    // A full disk must not keep the node from serving what it has restored.
    void this.network.start(this.downMs, this.takeover?.isPlanned === false);
    this.sigtran.start();
    this.retention.start();
    await new Promise<void>((resolve) => this.journal.afterAttempt(resolve));
  }

  /** Detaches every phone and bills every session, instead of keeping them for the next start. */
  closeSessions(): Promise<void> {
    return this.network.closeSessions();
  }

  /** To be called after the configuration has changed. Most of it is read live, and needs nothing. */
  applyConfig(): void {
    this.sinks.apply();
    this.network.applySettings();
    this.hlr.applySettings();
    this.gb.ns.applySettings();
  }

  async stop(): Promise<void> {
    await this.patiently(this.retention.beforeStop(), SNAPSHOT_PATIENCE_MS);
    await this.stopServing();
    await this.finishSinks();
    this.halt();
  }

  /** Closes the sockets at once, and commits the last usage. */
  stopServing(): Promise<void> {
    this.gb.ns.persistedPeers.flush();
    this.iu.rncs.flush();
    this.protocols.close();
    this.network.stop();
    return this.flush();
  }

  async finishSinks(): Promise<void> {
    await this.patiently(this.consumers.drain());
    await this.patiently(this.sinks.close());
    await this.flush();
  }

  flush(): Promise<void> {
    return this.patiently(this.journal.flushed());
  }

  /** Stops at once, as a crash would. */
  halt(): void {
    this.sinks.halt();
    this.protocols.close();
    this.storage.close();
  }

  private patiently(work: Promise<void>, ms = STOP_PATIENCE_MS): Promise<void> {
    return Promise.race([work, delay(this.storage.clock, ms)]);
  }

  private recordTakeover(): void {
    if (this.takeover === undefined) return;
    const { recorder } = this.network.core;
    const cursors = ['csv', 'spool'].flatMap((name) => this.consumers.byName.get(name)?.cursor ?? []);
    const deliveredSeq = Math.min(recorder.nextSeq - 1, ...cursors);
    recorder.record({ type: 'node.took-over', term: this.takeover.term, deliveredSeq });
  }

  private async takeOverCopy(): Promise<void> {
    const { copy } = this.journal;
    if (copy === undefined) return;
    const { mm, pdp } = this.state;
    const log = this.env.log.category('gprs');
    log.notice?.(
      `The journal is a copy from ${copy.at}; closing its ${mm.size} MM and ${pdp.size} PDP contexts`,
    );
    // The sinks are to get the closing records.
    this.sinks.apply();
    await this.network.closeCopiedSessions(copy.at);
    this.journal.setMeta('copy', undefined);
  }
}
