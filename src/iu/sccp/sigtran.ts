/** SCCP over M3UA: the signalling transport of Iu (TS 25.412 §5.2). */
import { DecodeError, tryDecode } from '../../codec/decode-error.js';
import type { ProtocolData } from '../../codec/m3ua/parameters.js';
import { Ssn } from '../../codec/sccp/address.js';
import { decodeSccp, encodeSccp, type SccpMessage } from '../../codec/sccp/message.js';
import type { Counts } from '../../platform/counters.js';
import type { Environment } from '../../platform/environment.js';
import type { Logger } from '../../platform/log.js';
import { ThrottledLog } from '../../platform/throttled-log.js';
import { ApplicationServer } from '../m3ua/application-server.js';
import type { Asp } from '../m3ua/asp.js';
import { type Cs7Settings, formatPointCode, planOf } from '../m3ua/settings.js';
import type { SccpPeer, SccpService, SccpUser } from './service.js';
import { Connectionless } from './connectionless.js';
import { Connections } from './connections.js';
import { SCCP_TIMER_DEFAULTS, type SccpContext, type SccpTimer } from './context.js';
import { SCCP_COUNTERS } from './counters.js';
import type { AspStatus, ConnectionStatus, SigtranStatus } from './status.js';

/** The ITU's signalling link selection has four bits. */
const SLS_MASK = 0x0f;

function aspStatus({ plan: { name, transport, enabled }, remote, state, reason }: Asp): AspStatus {
  const isDown = state === 'down' || state === 'connecting' || state === 'greeting';
  const shown = state === 'active' ? state : isDown ? 'down' : 'inactive';
  return { name, transport, remote, reason, state: enabled ? shown : 'shutdown' };
}

export class Sigtran implements SccpService {
  private readonly as: ApplicationServer;
  private readonly unitdata: Connectionless;
  private readonly connections: Connections;
  private readonly counts: Counts<typeof SCCP_COUNTERS>;
  private readonly log: Logger;

  /** ASPs, AS and point code are read here, once; timers, names and the point code format when needed. */
  constructor(
    env: Environment,
    private readonly settings: () => Cs7Settings | undefined,
    user: SccpUser,
    maxConnections?: number,
  ) {
    this.counts = env.counters.of(SCCP_COUNTERS);
    this.log = env.log.category('lsccp');
    this.as = new ApplicationServer(env, planOf(settings()), {
      onTransfer: (transfer) => this.receive(transfer),
      onPause: (affects) => this.connections.lose(affects),
      onActive: () => user.onAvailable(),
    });
    const refusals = new ThrottledLog(env.clock, this.log);
    const context: SccpContext = {
      clock: env.clock,
      counts: this.counts,
      user,
      random: env.random,
      pointCode: this.as.plan.pointCode,
      milliseconds: (timer) => 1000 * this.seconds(timer),
      hasRoom: (size, limit, table, opc) => {
        if (size < limit) return true;
        this.counts.table_full++;
        refusals.full(table, limit, this.formatPointCode(opc));
        return false;
      },
      send: (dpc, sequence, message) => this.send(dpc, sequence, message),
    };
    this.connections = new Connections(context, maxConnections);
    this.unitdata = new Connectionless(context, (gone) => this.connections.lose((dpc) => dpc === gone));
  }

  get pointCode(): number {
    return this.as.plan.pointCode;
  }

  start(): void {
    this.as.start();
  }

  sendUnitdata(peer: SccpPeer, data: Buffer): boolean {
    return this.unitdata.send(peer, data);
  }

  /** Whether the ASP is active, and the STP has not called the destination unavailable. */
  isReachable({ pointCode }: SccpPeer): boolean {
    return this.as.isReachable(pointCode);
  }

  formatPointCode(pointCode: number): string {
    return formatPointCode(this.settings(), pointCode);
  }

  get status(): SigtranStatus {
    const { plan, state, destinations } = this.as;
    const asps = this.as.asps.map(aspStatus);
    const timers = Object.keys(SCCP_TIMER_DEFAULTS) as SccpTimer[];
    return {
      configured: !plan.quiet,
      pointCode: this.formatPointCode(plan.pointCode),
      as: {
        name: plan.name,
        state: state === 'down' && asps.some((asp) => asp.state === 'inactive') ? 'inactive' : state,
        context: this.as.sharedContext() ?? (plan.routingKey.context || undefined),
        pointCode: this.formatPointCode(plan.routingKey.pointCode),
        trafficMode: plan.trafficMode,
      },
      asps,
      unavailable: destinations.unavailable.map(
        ({ pointCode, mask }) => this.formatPointCode(pointCode) + (mask > 0 ? ` mask ${mask}` : ''),
      ),
      addresses: this.namedPeers().map((peer) => ({
        ...peer,
        pointCode: this.formatPointCode(peer.pointCode),
        reachable: this.isReachable(peer),
      })),
      timers: Object.fromEntries(timers.map((timer) => [timer, this.seconds(timer)])),
      connectionCount: this.connections.byReference.size,
      connections: () => this.listConnections(),
    };
  }

  /** The `sccp-address` blocks that have a point code. */
  private namedPeers(): (SccpPeer & { readonly name: string })[] {
    return [...(this.settings()?.sccpAddresses ?? [])].flatMap(([name, { pointCode, ssn = Ssn.ranap }]) =>
      pointCode === undefined ? [] : { name, pointCode, ssn },
    );
  }

  private *listConnections(): Generator<ConnectionStatus> {
    for (const { local, remote, peer, state } of this.connections.byReference.values()) {
      yield { local, remote, pointCode: this.formatPointCode(peer.pointCode), ssn: peer.ssn, state };
    }
  }

  private seconds(timer: SccpTimer): number {
    return this.settings()?.sccpTimers.get(timer) ?? SCCP_TIMER_DEFAULTS[timer];
  }

  private send(dpc: number, sequence: number, message: SccpMessage): boolean {
    const sent = this.as.transfer(dpc, sequence & SLS_MASK, encodeSccp(message));
    this.counts[sent ? 'msg:out' : 'msg:dropped']++;
    return sent;
  }

  private receive({ opc, data }: ProtocolData): void {
    this.counts['msg:in']++;
    const message = tryDecode(decodeSccp, data);
    if (message instanceof DecodeError) {
      // Q.714 §3.10.1 and §4.3: a message with a syntax error is discarded.
      this.counts['msg:invalid']++;
      return this.log.debug?.(`malformed SCCP from ${this.formatPointCode(opc)}: ${message.message}`);
    }
    switch (message.type) {
      case 'UDT':
      case 'XUDT':
      case 'LUDT':
        return this.unitdata.receive(opc, message);
      case 'UDTS':
      case 'XUDTS':
      case 'LUDTS':
        this.counts['msg:returned']++;
        return this.log.info?.(`${this.formatPointCode(opc)} returned unitdata with cause ${message.cause}`);
      case 'CR':
        return this.connections.onRequest(opc, message);
      default:
        return this.connections.receive(opc, message);
    }
  }
}
