import { encodeRanap, RanapCause, type RanapMessage } from '../codec/ranap/index.js';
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
import type { Memory } from '../platform/memory.js';
import type { UdpPort } from '../platform/network.js';
import { Timers } from '../platform/timers.js';
import { Connection } from './ranap/connection.js';
import { receiveRanap } from './ranap/receive.js';
import { Rncs } from './ranap/rncs.js';
import type { ConnectionHandlers, SccpConnection, SccpPeer, SccpService, SccpUser } from './sccp/service.js';
import type { IuSettings } from './settings.js';
import { IU_COUNTERS, type Shared } from './counters.js';
import { Ue } from './ranap/ue.js';
import { UserPlane } from './ranap/user-plane.js';

/** TS 25.413 §9.5 */
const T_RAFR_MS = 5000;
const RESET_ATTEMPTS = 5;

export interface IuParts {
  readonly settings: IuSettings;
  readonly user: RadioUser;
  readonly memory: Memory;
  readonly sccp: () => SccpService;
  readonly userPort: () => UdpPort | undefined;
}

/** The Iu interface above SCCP: RANAP's connectionless procedures, and the phones on 3G. */
export class Iu implements RadioAccess, SccpUser {
  readonly rncs: Rncs;
  readonly userPlane: UserPlane;
  private readonly shared: Shared;
  private readonly sccp: () => SccpService;
  private readonly resetTimers: Timers<number>;
  /** Those that may still hold connections of our last run, by point code. Each gets one Reset. */
  private readonly remembered = new Map<number, SccpPeer>();
  private unreset: number[];

  constructor(env: Environment, { settings, user, memory, sccp, userPort }: IuParts) {
    this.sccp = sccp;
    this.rncs = new Rncs(env, memory, env.counters.of(IU_COUNTERS));
    for (const { peer } of this.rncs.all()) {
      if (peer.relay === undefined || !this.remembered.has(peer.pointCode))
        this.remembered.set(peer.pointCode, peer);
    }
    this.unreset = [...this.remembered.keys()];
    this.userPlane = new UserPlane(userPort);
    this.resetTimers = new Timers(env.clock, (pointCode, sent) => this.sendReset(pointCode, sent));
    this.shared = {
      env,
      settings,
      user,
      counts: env.counters.of(IU_COUNTERS),
      ues: new Map(),
      userPlane: this.userPlane,
      connectionTimers: new Timers(env.clock, (connection) => connection.onTimer()),
      rabTimers: new Timers(env.clock, (rab) => rab.onFailure()),
    };
  }

  track(mm: MmContext, silentMs = 0): void {
    const { ues, env } = this.shared;
    const ue = ues.get(mm.id) ?? new Ue(this.shared, mm, env.clock.monotonic() - silentMs);
    ues.set(mm.id, ue);
    ue.mm = mm;
    ue.connection?.follow();
  }

  release(mmId: number): void {
    this.shared.ues.get(mmId)?.connection?.dismiss();
    this.shared.ues.delete(mmId);
  }

  useNewKey(): void {
    // The RNC gets the keys with each security mode command.
  }

  linkOf(mmId: number): RadioLink | undefined {
    return this.shared.ues.get(mmId)?.connection;
  }

  silentFor(mmId: number): number {
    const ue = this.shared.ues.get(mmId);
    return ue?.connection === undefined
      ? this.shared.env.clock.monotonic() - (ue?.idleSince ?? -Infinity)
      : 0;
  }

  /** §8.15 */
  page({ imsi, cell: area, request }: MmContext, ptmsi: number | undefined): void {
    if (imsi === undefined) return;
    // TS 24.008 §10.5.5.6
    const coefficient = parseInt(request.drx.charAt(2), 16);
    const drxCoefficient = coefficient >= 6 && coefficient <= 9 ? coefficient : undefined;
    for (const { peer } of this.rncs.toPage(area))
      this.send(peer, { type: 'paging', domain: 'ps', imsi, ptmsi, area, drxCoefficient });
  }

  discardDownlink(mmId: number): void {
    for (const rab of this.shared.ues.get(mmId)?.rabs ?? []) rab.discard();
  }

  open(pdp: PdpContext, bearer: Bearer): PacketPath | undefined {
    const rab = this.shared.ues.get(pdp.mmId)?.rabFor(pdp);
    if (rab !== undefined) rab.bearer = bearer;
    return rab;
  }

  onAvailable(): void {
    for (const pointCode of this.unreset.splice(0)) this.sendReset(pointCode, 0);
  }

  onConnect(connection: SccpConnection): ConnectionHandlers | undefined {
    const rnc = this.rncs.of(connection.peer);
    this.shared.counts[rnc === undefined ? 'connections:refused' : 'connections:opened']++;
    if (rnc === undefined) return undefined;
    // Another Reset would end this connection too.
    this.resetTimers.stop(rnc.peer.pointCode);
    return new Connection(this.shared, rnc, connection);
  }

  onUnitdata(peer: SccpPeer, data: Buffer): void {
    const refusal = receiveRanap(this.shared, data, (message) => this.receive(peer, message), 'ps');
    if (refusal !== undefined) this.sccp().sendUnitdata(peer, refusal);
  }

  private receive(peer: SccpPeer, message: RanapMessage): boolean {
    if (!('domain' in message) || message.domain !== 'ps') return false;
    const rnc = this.rncs.of(peer);
    const connections = [...(rnc?.connections ?? [])];
    this.resetTimers.stop(peer.pointCode);
    switch (message.type) {
      case 'reset':
        // §8.26.2.2: its phones are idle now.
        this.shared.counts.resets++;
        this.shared.env.log
          .category('ranap')
          .info?.(`The RNC at ${this.sccp().formatPointCode(peer.pointCode)} has reset`);
        for (const connection of connections) connection.abort();
        this.send(peer, { type: 'reset-acknowledge', domain: 'ps' });
        return true;
      case 'reset-resource': {
        const { connectionIds } = message;
        for (const connection of connections)
          if (connectionIds.includes(connection.id ?? -1)) connection.abort();
        this.send(peer, { type: 'reset-resource-acknowledge', domain: 'ps', connectionIds });
        return true;
      }
      default:
        return message.type === 'reset-acknowledge';
    }
  }

  /** §8.26.2.1 */
  private sendReset(pointCode: number, sent: number): void {
    const peer = this.remembered.get(pointCode);
    if (peer === undefined || sent >= RESET_ATTEMPTS) return;
    this.send(peer, { type: 'reset', domain: 'ps', cause: RanapCause.omIntervention });
    this.resetTimers.start(pointCode, T_RAFR_MS, sent + 1);
  }

  private send(peer: SccpPeer, message: RanapMessage): void {
    this.sccp().sendUnitdata(peer, encodeRanap(message));
  }
}
