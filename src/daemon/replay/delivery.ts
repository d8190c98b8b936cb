/** Plays events through the daemon's consumers and its CTRL server, with no other part of the node. */
import { listen } from '../../admin/listener.js';
import { Replay } from '../../core/replay.js';
import { Consumers } from '../../delivery/consumers.js';
import { tableOf } from '../../delivery/cursors.js';
import { type SgsnEvent, steadyTime } from '../../events/event.js';
import { ReplayJournal } from '../../journal/replay-journal.js';
import { TemporaryStore } from '../../journal/temporary-store.js';
import { type Clock, delay } from '../../platform/clock.js';
import { Counters } from '../../platform/counters.js';
import type { Environment } from '../../platform/environment.js';
import type { Log } from '../../platform/log.js';
import type { Endpoint } from '../../platform/network.js';
import { systemPlatform } from '../../platform/platform.js';
import { type Scope, scopeOf } from '../../platform/scope.js';
import { hex32 } from '../../platform/text.js';
import { UserError } from '../../platform/user-error.js';
import { bindFailure } from '../failures.js';
import { CtrlPort } from './ctrl-port.js';

const POLL_MS = 20;
const REDRAIN_MS = 1000;
const EVENTS_PER_TURN = 512;
/** How long the end waits for the clients to hang up, and an interrupted replay for the sinks. */
const PATIENCE_MS = 5000;

/** What sinks are made from. */
export interface SinkParts {
  readonly env: Environment;
  readonly journal: ReplayJournal;
  readonly consumers: Consumers;
  readonly recorder: { readonly run: string; readonly nextSeq: number };
  readonly trap: (variable: string, value: string) => Promise<unknown> | undefined;
}

export interface DeliveryPlan {
  /** Hands the sinks to the consumers. */
  openSinks(parts: SinkParts): { close(): Promise<void> };
  readonly ctrl?: Pick<Endpoint, 'address' | 'port'> & {
    readonly waitClients: number;
    onListening(local: Endpoint): unknown;
  };
  /** Without it, the events are played at once. */
  readonly speed?: number;
  /** How long a sink may keep failing, and a client that is waited for may stay away. */
  readonly retryMs: number;
  readonly log: Log;
  readonly onEvent?: (event: SgsnEvent) => unknown;
  readonly signal?: AbortSignal;
  readonly clock?: Clock;
}

export interface Delivered {
  events: number;
  cdrs: number;
  /** Events about contexts that began before the log. */
  orphans: number;
  /** How many CTRL clients were sent every CDR. */
  clients: number;
}

export class SinkFailure extends UserError {}

class Delivery {
  private readonly result: Delivered = { events: 0, cdrs: 0, orphans: 0, clients: 0 };
  private readonly store = new TemporaryStore();
  private readonly env: Environment & Scope;
  private readonly journal: ReplayJournal;
  private readonly consumers: Consumers;
  private readonly recorder: { readonly run: string; nextSeq: number };
  private readonly ctrl: CtrlPort;
  /** Rejects at the first failure, which ends the replay wherever it waits. */
  private readonly failed: Promise<never>;
  private fail: (error: unknown) => void = () => undefined;
  private isOver = false;
  /** When each failing sink began to fail. */
  private readonly failingSince = new Map<string, number>();

  constructor(private readonly plan: DeliveryPlan) {
    this.failed = new Promise((_, reject) => (this.fail = reject));
    this.failed.catch(() => undefined);
    const system = systemPlatform(this.fail);
    const scope = scopeOf({ ...system, clock: plan.clock ?? system.clock });
    const env = (this.env = { ...scope, log: plan.log, counters: new Counters() });
    this.journal = new ReplayJournal(this.store, env);
    this.recorder = { run: hex32(env.random()) + hex32(env.random()), nextSeq: 1 };
    this.consumers = new Consumers(env, this.journal, this.recorder);
    this.ctrl = new CtrlPort(env, this.journal, this.fail);
  }

  async run(events: AsyncIterable<SgsnEvent> | Iterable<SgsnEvent>): Promise<Delivered> {
    const { plan, env, journal, consumers, recorder, ctrl } = this;
    const abort = (): void => this.fail(plan.signal?.reason);
    plan.signal?.throwIfAborted();
    plan.signal?.addEventListener('abort', abort);
    let listener, sinks;
    try {
      listener = plan.ctrl && (await listen(plan.ctrl).catch(bindFailure('CTRL', plan.ctrl)));
      listener?.serve(ctrl);
      sinks = plan.openSinks({ env, journal, consumers, recorder, trap: (...trap) => ctrl.trap(...trap) });
      // It is not awaited, because it may be a client that runs until the replay ends.
      if (listener) Promise.resolve(plan.ctrl?.onListening(listener.local)).catch(this.fail);
      this.watchSinks();
      await Promise.race([this.failed, this.play(events)]);
      return this.result;
    } finally {
      this.isOver = true;
      plan.signal?.removeEventListener('abort', abort);
      ctrl.destroy();
      listener?.close();
      // An interrupted replay lets the sinks close their files.
      if (plan.signal?.aborted === true)
        await Promise.race([consumers.drain(), delay(env.clock, PATIENCE_MS)]);
      try {
        await sinks?.close();
      } finally {
        env.close();
        await this.store.close();
      }
    }
  }

  private async play(events: AsyncIterable<SgsnEvent> | Iterable<SgsnEvent>): Promise<void> {
    await this.until(() => this.ctrl.ready >= (this.plan.ctrl?.waitClients ?? 0));
    try {
      await this.feed(events);
    } finally {
      // What precedes a damaged line is still delivered.
      if (!this.isOver) await this.finish();
    }
  }

  private async feed(events: AsyncIterable<SgsnEvent> | Iterable<SgsnEvent>): Promise<void> {
    const { result, recorder } = this;
    const { speed, onEvent } = this.plan;
    const { clock } = this.env;
    const replay = new Replay();
    /** Each event is timed from the first, so that the delays of the timers do not add up. */
    let origin: number | undefined;
    for await (const event of events) {
      if (event.seq < recorder.nextSeq) {
        throw new UserError(
          `event ${event.seq} follows event ${recorder.nextSeq - 1}; deliver the logs of one journal at a time`,
        );
      }
      if (speed !== undefined) {
        origin ??= clock.monotonic() - steadyTime(event) / speed;
        const early = origin + steadyTime(event) / speed - clock.monotonic();
        if (early >= 1) await delay(clock, early);
      }
      if (this.isOver) return;
      const cdr = replay.apply(event);
      this.journal.add(event, cdr);
      recorder.nextSeq = event.seq + 1;
      if (cdr !== undefined) result.cdrs++;
      result.orphans = replay.orphans;
      const listening = onEvent?.(event);
      if (listening instanceof Promise) await listening;
      if (++result.events % EVENTS_PER_TURN === 0) await delay(clock, 0);
    }
  }

  private async finish(): Promise<void> {
    const { journal, consumers } = this;
    journal.flush();
    const hasAll = (): boolean =>
      [...consumers.byName.values()].every(({ name, cursor }) => !journal.hasAfter(tableOf(name), cursor));
    do {
      // A drain tries a failing sink again at once, and makes one that gathers records close its file.
      this.checkSinks();
      await consumers.drain();
    } while (!(await this.until(hasAll, REDRAIN_MS)));
    await this.finishClients();
  }

  private async finishClients(): Promise<void> {
    const { ctrl, plan } = this;
    const wanted = plan.ctrl?.waitClients ?? 0;
    const hasReturned = (): boolean => ctrl.isSending || ctrl.served >= wanted;
    do await this.until(() => !ctrl.isSending);
    while (ctrl.served < wanted && (await this.until(hasReturned, plan.retryMs)));
    const served = (this.result.clients = ctrl.served);
    // Closing at once would reset a connection whose client still sends, and drop what it has not read.
    ctrl.end();
    await this.until(() => ctrl.connected === 0, PATIENCE_MS);
    if (served < wanted)
      throw new UserError(
        `only ${served} of ${wanted} CTRL clients got every CDR; one left, or could not resume`,
        1,
      );
  }

  private watchSinks(): void {
    try {
      this.checkSinks();
      this.env.clock.after(POLL_MS, () => this.watchSinks());
    } catch (error) {
      this.fail(error);
    }
  }

  private checkSinks(): void {
    const now = this.env.clock.monotonic();
    for (const { name, error, delivered } of this.consumers.byName.values()) {
      const since = this.failingSince.get(name) ?? now;
      if (error === undefined) this.failingSince.delete(name);
      else if (now - since < this.plan.retryMs) this.failingSince.set(name, since);
      else throw new SinkFailure(`gave up on sink ${name} after ${delivered} records: ${error}`, 1);
    }
  }

  /** False if the time runs out first. */
  private async until(condition: () => boolean, ms = Infinity): Promise<boolean> {
    const { clock } = this.env;
    for (const end = clock.monotonic() + ms; !condition(); await delay(clock, POLL_MS))
      if (clock.monotonic() >= end) return false;
    return true;
  }
}

/** Resolves when every sink and every connected client has everything. */
export function deliverEvents(
  events: AsyncIterable<SgsnEvent> | Iterable<SgsnEvent>,
  plan: DeliveryPlan,
): Promise<Delivered> {
  return new Delivery(plan).run(events);
}
