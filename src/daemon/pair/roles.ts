import type { ReplicaView } from '../../admin/node.js';
import type { Projections } from '../../core/state/projections.js';
import type { Channel } from '../../journal/replica/channel.js';
import type { RetentionSettings } from '../../journal/retention.js';
import type { Store } from '../../journal/store.js';
import { delay } from '../../platform/clock.js';
import type { Environment } from '../../platform/environment.js';
import type { Logger } from '../../platform/log.js';
import { messageOf, printable } from '../../platform/text.js';
import { UserError } from '../../platform/user-error.js';
import { isAddressMissing } from '../failures.js';
import type { Pairing } from '../sgsn.js';
import { Active, type Service } from './active.js';
import { type Handover, Standby } from './standby.js';

/** How long a start waits for Kafka to say whether the other node has taken over. */
const START_PATIENCE_MS = 2000;
const TAKEOVER_PATIENCE_MS = 10_000;
const TAKEOVER_RETRY_MS = 200;
/** After it has stopped serving, a node fails keepalived's check for this long, so that the address moves. */
const YIELD_MS = 5000;
/** After it has fenced the other node and then failed, it leaves the address to that one for longer. */
const FAILED_YIELD_MS = 60_000;

/** What the roles need of the machine. */
export interface RolesUser {
  readonly retention: RetentionSettings;
  /** Throws if the node could not serve here. */
  checkPorts(): Promise<void>;
  open(pairing: Pairing): Promise<Service>;
  onStandby(standby: Standby): void;
}

/** One node of a pair, as it changes between its two roles. It decides nothing: keepalived or the operator does. */
export class Roles {
  private role: Active | Standby;
  private readonly log: Logger;
  private turn: Promise<unknown> = Promise.resolve();
  /** Counts the commands, so that a takeover that is still trying gives way to a later one. */
  private commands = 0;
  private yieldsUntil = -Infinity;
  /** The other node took over while this one served, so VRRP between the two may be broken. */
  private wasFenced = false;
  /** Why it can take no role any more. */
  private ended: string | undefined;

  constructor(
    private readonly env: Environment,
    private readonly store: Store,
    private readonly channel: Channel,
    private readonly user: RolesUser,
  ) {
    this.log = env.log.category('gprs');
    this.role = this.follow(undefined);
  }

  get active(): Active | undefined {
    return this.role instanceof Active ? this.role : undefined;
  }

  get state(): Projections {
    return this.role instanceof Active ? this.role.sgsn.state : this.role.follower.state;
  }

  get view(): ReplicaView {
    const { role, env } = this;
    const isYielding =
      env.clock.monotonic() < this.yieldsUntil
        ? 'it has just given up the active role, or failed to take it'
        : undefined;
    if (role instanceof Active) {
      const { position, lagMs, failure, refusal } = role.publisher;
      return {
        role: 'active',
        term: position.term,
        lagMs,
        failure,
        ineligible: this.ended ?? refusal ?? isYielding,
      };
    }
    const { position, heard } = role.follower;
    const isOutvoted =
      this.wasFenced && role.hearsActive ? 'it was fenced, and the other node is alive' : undefined;
    return {
      role: 'standby',
      term: position?.term ?? 0,
      lagMs: heard === undefined ? 0 : Math.max(0, env.clock.now() - heard.time),
      failure: role.obstacle ?? role.follower.reader.failure,
      ineligible: this.ended ?? role.obstacle ?? isYielding ?? isOutvoted,
    };
  }

  /** Unless `asStandby`, a journal that was the active one's goes on serving, also while Kafka is down. */
  start(asStandby: boolean): Promise<void> {
    return this.inTurn(async () => {
      const standby = this.role as Standby;
      const { follower } = standby;
      // An empty journal has no phone that waits, and must not be taken for a new pair only because Kafka is slow.
      await standby
        .catchUpWithin(follower.position === undefined ? TAKEOVER_PATIENCE_MS : START_PATIENCE_MS)
        .catch(() => undefined);
      if (follower.reader.refusal !== undefined) throw new UserError(follower.reader.refusal);
      if (!asStandby && (follower.ownsTerm || follower.position === undefined)) {
        await this.user.checkPorts();
        return this.serve(await standby.resume());
      }
      // keepalived may still have the address here, and would then not call again.
      if (follower.ownsTerm) this.yieldsUntil = this.env.clock.monotonic() + YIELD_MS;
      this.log.notice?.(
        asStandby ? 'This node is the standby' : 'The other node has taken over, so this one is the standby',
      );
    });
  }

  /** Rejects with the reason if the node stays the standby. */
  takeOver(): Promise<void> {
    const [command, { clock }] = [++this.commands, this.env];
    const deadline = clock.monotonic() + TAKEOVER_PATIENCE_MS;
    return this.inTurn(async () => {
      if (this.ended !== undefined) throw new UserError(this.ended, 1);
      while (this.role instanceof Standby) {
        const standby = this.role;
        const failure = await this.tryTakeOver(standby).then(() => undefined, messageOf);
        if (failure === undefined) return;
        // An attempt that came this far may have begun a term, and each term uses up a range of every key.
        const hasFenced = standby.isStopped;
        if (hasFenced || clock.monotonic() >= deadline || command !== this.commands) {
          if (hasFenced) this.yieldsUntil = clock.monotonic() + FAILED_YIELD_MS;
          else if (command === this.commands) this.yieldsUntil = clock.monotonic() + YIELD_MS;
          this.log.error?.(`ALARM: this node cannot take over: ${printable(failure)}`);
          throw new UserError(`the node stays the standby: ${printable(failure)}`, 1);
        }
        await delay(clock, TAKEOVER_RETRY_MS);
      }
    });
  }

  /** Resolves with false if the node has stopped serving with commits that are not in the topic. */
  standBy(): Promise<boolean> {
    this.commands++;
    return this.inTurn(() => this.stepDown());
  }

  stop(): Promise<void> {
    this.commands++;
    return this.inTurn(async () => {
      const hasEnded = this.ended !== undefined;
      this.ended = 'the daemon is stopping';
      if (this.role instanceof Standby || hasEnded) await this.role.halt();
      else await this.role.stop();
    });
  }

  /** Stops as a crash would. */
  halt(): void {
    void this.role.halt();
  }

  private inTurn<Result>(action: () => Promise<Result>): Promise<Result> {
    const done = this.turn.then(action);
    this.turn = done.catch(() => undefined);
    return done;
  }

  private async tryTakeOver(standby: Standby): Promise<void> {
    try {
      // The other node must not be fenced by one that cannot serve.
      await this.user.checkPorts();
      await this.serve(await standby.takeOver());
    } catch (error) {
      await this.active?.halt();
      if (standby.isStopped) await this.becomeStandby(undefined);
      throw error;
    }
  }

  private async serve({ position, state, writer }: Handover): Promise<void> {
    const { env, store, channel } = this;
    const service = await this.user.open({
      term: { pair: position.pair, term: position.term },
      state,
      isTakeover: writer !== undefined,
    });
    const active: Active = new Active(env, service, store, channel, { position, writer }, () =>
      this.onFenced(active),
    );
    this.role = active;
    [this.wasFenced, this.yieldsUntil] = [false, -Infinity];
    await active.start();
    if (writer !== undefined) channel.counts.takeovers++;
    this.log.notice?.(`This node is the active one, in term ${position.term}`);
  }

  private onFenced(active: Active): void {
    void this.inTurn(async () => {
      if (this.role !== active || this.ended !== undefined) return;
      this.log.error?.('ALARM: the other node has taken over, so this one stops serving');
      this.channel.counts.fenced++;
      this.wasFenced = true;
      await this.stepDown();
    });
  }

  private async stepDown(): Promise<boolean> {
    const { role, env } = this;
    if (role instanceof Standby || this.ended !== undefined) return true;
    this.yieldsUntil = Infinity;
    const isPublished = await role.stop();
    // After a disk failure the projections are ahead of the journal.
    await this.becomeStandby(role.sgsn.journal.backlog === 0 ? role.sgsn.state : undefined);
    // If the address has already gone, it may be with a thawed node that is fenced, and must be able to come back.
    const hasLostAddress = await this.user.checkPorts().then(() => false, isAddressMissing);
    this.yieldsUntil = hasLostAddress ? -Infinity : env.clock.monotonic() + YIELD_MS;
    this.log.notice?.('This node is the standby');
    return isPublished;
  }

  /** A commit that is still under way must have ended before the standby reads the journal. */
  private async becomeStandby(state: Projections | undefined): Promise<void> {
    await this.store.commit([]).catch(() => undefined);
    try {
      this.role = this.follow(state);
    } catch (error) {
      this.ended = printable(messageOf(error));
      this.log.error?.(`ALARM: this node can neither serve nor follow: ${this.ended}`);
    }
  }

  private follow(state: Projections | undefined): Standby {
    const standby = new Standby(this.env, this.store, this.channel, this.user.retention, state);
    this.user.onStandby(standby);
    return standby;
  }
}
