import { encodeRanap, RanapCause, type RanapMessage } from '../../codec/ranap/index.js';
import type { MmContext } from '../../core/ports.js';
import { Timers } from '../../platform/timers.js';
import type { ConnectionHandlers, SccpConnection, SccpPeer, SccpService, SccpUser } from '../sccp/service.js';
import { Connection, type ConnectionServices } from './connection.js';
import { receiveRanap } from './receive.js';
import type { Rncs } from './rncs.js';

/** TS 25.413 §9.5 */
const T_RAFR_MS = 5000;
const RESET_ATTEMPTS = 5;

/** RANAP as SCCP's user: it takes new connections, and runs the connectionless procedures (TS 25.413 §8). */
export class Ranap implements SccpUser {
  private readonly resetTimers: Timers<number>;
  /** Those that may still hold connections of our last run, by point code. Each gets one Reset. */
  private readonly remembered = new Map<number, SccpPeer>();
  private unreset: number[];

  constructor(
    private readonly services: ConnectionServices,
    private readonly rncs: Rncs,
    private readonly sccp: () => SccpService,
  ) {
    for (const { peer } of this.rncs.all()) {
      if (peer.relay === undefined || !this.remembered.has(peer.pointCode))
        this.remembered.set(peer.pointCode, peer);
    }
    this.unreset = [...this.remembered.keys()];
    this.resetTimers = new Timers(services.clock, (pointCode, sent) => this.sendReset(pointCode, sent));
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

  onAvailable(): void {
    for (const pointCode of this.unreset.splice(0)) this.sendReset(pointCode, 0);
  }

  onConnect(connection: SccpConnection): ConnectionHandlers | undefined {
    const rnc = this.rncs.of(connection.peer);
    this.services.counts[rnc === undefined ? 'connections:refused' : 'connections:opened']++;
    if (rnc === undefined) return undefined;
    // Another Reset would end this connection too.
    this.resetTimers.stop(rnc.peer.pointCode);
    return new Connection(this.services, rnc, connection);
  }

  onUnitdata(peer: SccpPeer, data: Buffer): void {
    const refusal = receiveRanap(this.services, data, (message) => this.receive(peer, message), 'ps');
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
        this.services.counts.resets++;
        this.services.log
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
    const pdu = encodeRanap(message);
    this.services.taps?.listener?.onRanap('out', peer.pointCode, pdu);
    this.sccp().sendUnitdata(peer, pdu);
  }
}
