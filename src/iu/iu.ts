import type {
  Bearer,
  MmContext,
  PacketPath,
  PdpContext,
  RadioAccess,
  RadioLink,
  RadioUser,
} from '../core/ports.js';
import type { Environment } from '../platform/environment.js';
import type { UdpPort } from '../platform/network.js';
import type { PersistedValue } from '../platform/persisted-value.js';
import { Timers } from '../platform/timers.js';
import { IU_COUNTERS } from './counters.js';
import type { Connection } from './ranap/connection.js';
import type { Rab, RabServices } from './ranap/rab.js';
import { Ranap } from './ranap/ranap.js';
import { Rncs } from './ranap/rncs.js';
import { Ue } from './ranap/ue.js';
import { UserPlane } from './ranap/user-plane.js';
import type { SccpService } from './sccp/service.js';
import type { IuSettings } from './settings.js';

export interface IuParts {
  readonly settings: IuSettings;
  readonly user: RadioUser;
  readonly persisted: PersistedValue;
  readonly sccp: () => SccpService;
  readonly userPort: () => UdpPort | undefined;
}

/** The Iu interface as the core sees it: the phones that are on 3G. */
export class Iu implements RadioAccess {
  readonly rncs: Rncs;
  readonly userPlane: UserPlane;
  readonly ranap: Ranap;
  /** By MM context. */
  private readonly ues = new Map<number, Ue>();
  private readonly rabServices: RabServices;

  constructor(env: Environment, { settings, user, persisted, sccp, userPort }: IuParts) {
    const { clock, log, random } = env;
    const counts = env.counters.of(IU_COUNTERS);
    this.rncs = new Rncs(env, persisted, counts);
    this.userPlane = new UserPlane(userPort);
    const rabTimers = new Timers<Rab>(clock, (rab) => rab.onFailure());
    this.rabServices = { clock, random, settings, counts, user, userPlane: this.userPlane, rabTimers };
    const connectionTimers = new Timers<Connection>(clock, (connection) => connection.onTimer());
    this.ranap = new Ranap(
      { clock, log, settings, counts, user, ues: this.ues, connectionTimers, taps: env.taps },
      this.rncs,
      sccp,
    );
  }

  track(mm: MmContext, silentMs = 0): void {
    const { ues, rabServices } = this;
    const ue = ues.get(mm.id) ?? new Ue(rabServices, mm, rabServices.clock.monotonic() - silentMs);
    ues.set(mm.id, ue);
    ue.mm = mm;
    ue.connection?.onContextChanged();
  }

  release(mmId: number): void {
    this.ues.get(mmId)?.connection?.dismiss();
    this.ues.delete(mmId);
  }

  useNewKey(): void {
    // The RNC gets the keys with each security mode command.
  }

  forgetLinkState(): void {
    // Iu keeps nothing from one connection to the next.
  }

  linkOf(mmId: number): RadioLink | undefined {
    return this.ues.get(mmId)?.connection;
  }

  silentFor(mmId: number): number {
    const ue = this.ues.get(mmId);
    return ue?.connection === undefined
      ? this.rabServices.clock.monotonic() - (ue?.idleSince ?? -Infinity)
      : 0;
  }

  page(mm: MmContext, ptmsi: number | undefined): void {
    this.ranap.page(mm, ptmsi);
  }

  discardDownlink(mmId: number): void {
    for (const rab of this.ues.get(mmId)?.rabs ?? []) rab.discard();
  }

  open(pdp: PdpContext, bearer: Bearer): PacketPath | undefined {
    const rab = this.ues.get(pdp.mmId)?.rabFor(pdp);
    if (rab !== undefined) rab.bearer = bearer;
    return rab;
  }
}
