/** Connections of protocol class 2 (Q.714 §3). On Iu-PS it is always the RNC that opens them. */
import { Ssn } from '../../codec/sccp/address.js';
import { ErrorCause, RefusalCause, ReleaseCause } from '../../codec/sccp/causes.js';
import { CLASS_MASK } from '../../codec/sccp/fields.js';
import type { SccpMessage } from '../../codec/sccp/message.js';
import { dataMessages } from '../../codec/sccp/segments.js';
import { Timers } from '../../platform/timers.js';
import type { ConnectionHandlers, SccpConnection, SccpPeer } from './service.js';
import { peerOf, type SccpContext } from './context.js';

const MAX_CONNECTIONS = 250_000;
/** Connections that are in the middle of a segmented message. */
const MAX_PARTIAL = 1024;
export const MAX_PARTIAL_PER_POINT_CODE = MAX_PARTIAL / 4;
export const MAX_MESSAGE = 32_768;
const CLASS = 2;
/** Q.713 §3.2: all ones is reserved. */
const REFERENCES = 0xffffff;

type Addressed = SccpMessage<'CC' | 'CREF' | 'RLSD' | 'RLC' | 'DT1' | 'RSR' | 'RSC' | 'ERR' | 'IT'>;
type Ending = 'conn:released' | 'conn:failed' | 'conn:silent';

class Connection implements SccpConnection {
  /** It is `offered` while the user decides, and `releasing` until the RLC comes. */
  state: 'offered' | 'open' | 'releasing' | 'closed' = 'offered';
  handlers: ConnectionHandlers | undefined;
  sentAt = 0;
  heardAt = 0;
  releaseCause = 0;

  constructor(
    private readonly table: Connections,
    readonly peer: SccpPeer,
    /** The far end of the connection section; a relay's if there is one. */
    readonly dpc: number,
    readonly local: number,
    readonly remote: number,
  ) {}

  send(data: Buffer): boolean {
    return this.table.sendData(this, data);
  }

  release(): void {
    this.handlers = undefined;
    this.table.release(this, ReleaseCause.endUserOriginated, 'conn:released');
  }
}

export class Connections {
  readonly byReference = new Map<number, Connection>();
  private readonly byDpc = new Map<number, Set<Connection>>();
  private readonly partial = new Map<Connection, Buffer>();
  /** One timer a connection. Traffic only notes its time, and the timer works out what is due. */
  private readonly timers: Timers<Connection>;
  private readonly reassemblyTimers: Timers<Connection>;
  private lastReference: number | undefined;

  constructor(
    private readonly context: SccpContext,
    private readonly limit = MAX_CONNECTIONS,
  ) {
    this.timers = new Timers(context.clock, (connection, waited) => this.onTimer(connection, waited));
    this.reassemblyTimers = new Timers(context.clock, (connection) =>
      this.failReassembly(connection, ReleaseCause.remoteProcedureError),
    );
  }

  /** §3.1.4. A request for class 3 is confirmed as class 2 (§3.1.3). */
  onRequest(opc: number, { source, protocolClass, called, calling, data }: SccpMessage<'CR'>): void {
    const { counts, clock, user } = this.context;
    if (![2, 3].includes(protocolClass & CLASS_MASK)) {
      counts['msg:invalid']++;
      return;
    }
    if (called.ssn !== Ssn.ranap) {
      counts['msg:unroutable']++;
      return this.refuse(opc, source, RefusalCause.unequippedUser);
    }
    if (!this.hasRoom(opc)) return this.refuse(opc, source, RefusalCause.noResourceForNow);
    const peer = peerOf(opc, calling);
    const connection = new Connection(this, peer, opc, this.nextReference(), source);
    connection.heardAt = clock.monotonic();
    const handlers = user.onConnect(connection);
    if (handlers === undefined) return connection.release();
    if (connection.state === 'offered') this.confirm(connection);
    if (connection.state !== 'open') return;
    connection.handlers = handlers;
    if (data?.length) handlers.onData(data);
  }

  receive(opc: number, message: Addressed): void {
    const connection = this.byReference.get(message.destination);
    if (connection === undefined) return this.stray(opc, message, ErrorCause.unassignedDestination);
    if (connection.dpc !== opc) return this.stray(opc, message, ErrorCause.pointCodeMismatch);
    const { type } = message;
    if ('source' in message && message.source !== connection.remote && type !== 'IT')
      return this.stray(opc, message, ErrorCause.inconsistentSource);
    connection.heardAt = this.context.clock.monotonic();
    if (type === 'RLSD') return this.onReleased(connection, message.data);
    if (connection.state === 'releasing') {
      if (type === 'RLC' || type === 'ERR') this.remove(connection);
    } else if (type === 'DT1') {
      this.onData(connection, message);
    } else if (type === 'IT') {
      // §3.4
      if (message.source !== connection.remote || (message.protocolClass & CLASS_MASK) !== CLASS)
        this.release(connection, ReleaseCause.inconsistentConnectionData, 'conn:failed');
    } else if (type === 'ERR' && message.cause !== ErrorCause.serviceClassMismatch) {
      // §3.10.3: the peer has no such connection, so there is nothing to release there.
      this.context.counts['conn:failed']++;
      this.remove(connection);
      this.notify(connection);
    } else if (type === 'ERR' || type === 'RSR' || type === 'RSC') {
      this.release(connection, ReleaseCause.remoteProcedureError, 'conn:failed');
    } else {
      this.context.counts['msg:stray']++;
    }
  }

  sendData(connection: Connection, data: Buffer): boolean {
    if (connection.state === 'offered') this.confirm(connection);
    if (connection.state !== 'open' || data.length === 0) return false;
    const sent = dataMessages(connection.remote, data).findIndex((dt1) => !this.send(connection, dt1));
    // The peer would join the segments that did go out to the next message. Its user hears in a later turn.
    if (sent > 0) this.release(connection, ReleaseCause.networkCongestion, 'conn:failed', true);
    return sent < 0;
  }

  /** §3.3.3 */
  release(connection: Connection, cause: number, ending: Ending, later = false): void {
    if (connection.state === 'offered') {
      connection.state = 'closed';
      return this.refuse(connection.dpc, connection.remote, RefusalCause.userOriginated);
    }
    if (connection.state !== 'open') return;
    this.context.counts[ending]++;
    connection.state = 'releasing';
    connection.releaseCause = cause;
    this.dropPartial(connection);
    this.sendReleased(connection);
    this.timers.start(connection, this.context.milliseconds('rel'), 0);
    if (later) this.context.clock.after(0, () => this.notify(connection));
    else this.notify(connection);
  }

  /** Ends connections without a word to their peers. Their users hear of it a slice at a time. */
  lose(affects: (pointCode: number) => boolean): void {
    for (const [dpc, connections] of this.byDpc) {
      if (!affects(dpc)) continue;
      for (const connection of connections) {
        if (connection.state === 'open') this.context.counts['conn:lost']++;
        this.remove(connection);
        if (connection.handlers !== undefined) this.timers.start(connection, 0);
      }
    }
  }

  /** One point code may have half of all connections, as a home NodeB gateway may carry much of a network. */
  private hasRoom(opc: number): boolean {
    const { context, limit } = this;
    const own = this.byDpc.get(opc)?.size ?? 0;
    return (
      context.hasRoom(own, Math.ceil(limit / 2), 'connections of one point code', opc) &&
      // The timers also count those that are lost, and whose users have yet to hear of it.
      context.hasRoom(this.timers.size, limit, 'connections', opc)
    );
  }

  private hasRoomForPartial(opc: number): boolean {
    const { context, partial } = this;
    let own = 0;
    for (const { dpc } of partial.keys()) if (dpc === opc) own++;
    return (
      context.hasRoom(own, MAX_PARTIAL_PER_POINT_CODE, 'segmented messages of one point code', opc) &&
      context.hasRoom(partial.size, MAX_PARTIAL, 'segmented messages', opc)
    );
  }

  /** They go round from a random start, so neither a freed one (§3.3.2) nor one of the last run is soon used. */
  private nextReference(): number {
    let reference = this.lastReference ?? this.context.random();
    do reference = (reference + 1) % REFERENCES;
    while (this.byReference.has(reference));
    return (this.lastReference = reference);
  }

  private confirm(connection: Connection): void {
    const { dpc, local, remote } = connection;
    connection.state = 'open';
    this.context.counts['conn:opened']++;
    this.byReference.set(local, connection);
    this.byDpc.set(dpc, (this.byDpc.get(dpc) ?? new Set<Connection>()).add(connection));
    this.send(connection, { type: 'CC', destination: remote, source: local, protocolClass: CLASS });
    this.watch(connection);
  }

  private refuse(dpc: number, destination: number, cause: number): void {
    this.context.counts['conn:refused']++;
    this.context.send(dpc, destination, { type: 'CREF', destination, cause });
  }

  private onData(connection: Connection, { more, data }: SccpMessage<'DT1'>): void {
    const before = this.partial.get(connection);
    if (before === undefined && !more) return connection.handlers?.onData(data);
    if (before === undefined) {
      if (!this.hasRoomForPartial(connection.dpc))
        return this.failReassembly(connection, ReleaseCause.networkCongestion);
      this.reassemblyTimers.start(connection, this.context.milliseconds('reassembly'));
    }
    const whole = Buffer.concat(before ? [before, data] : [data]);
    if (whole.length > MAX_MESSAGE) return this.failReassembly(connection, ReleaseCause.remoteProcedureError);
    if (more) {
      this.partial.set(connection, whole);
      return;
    }
    this.dropPartial(connection);
    connection.handlers?.onData(whole);
  }

  private failReassembly(connection: Connection, cause: number): void {
    this.context.counts['reassembly:failed']++;
    this.release(connection, cause, 'conn:failed');
  }

  private onReleased(connection: Connection, data: Buffer | undefined): void {
    const wasOpen = connection.state === 'open';
    this.send(connection, { type: 'RLC', destination: connection.remote, source: connection.local });
    this.remove(connection);
    if (wasOpen) this.context.counts['conn:released']++;
    if (wasOpen && data?.length) connection.handlers?.onData(data);
    this.notify(connection);
  }

  /** Annex B, table B.2. Only a message with a source reference can be answered. */
  private stray(opc: number, message: Addressed, cause: number): void {
    this.context.counts['msg:stray']++;
    if (!('source' in message) || message.type === 'RLC') return;
    const { type, source: destination, destination: source } = message;
    const unassigned = cause === ErrorCause.unassignedDestination;
    if (type === 'RLSD' && unassigned) this.context.send(opc, source, { type: 'RLC', destination, source });
    else if (type !== 'IT' || unassigned) this.context.send(opc, source, { type: 'ERR', destination, cause });
  }

  /** `waited` is the time since T(rel) ran out, which T(int) limits (§3.3.3.2). */
  private onTimer(connection: Connection, waited: number): void {
    const { context } = this;
    if (connection.state === 'closed') return this.notify(connection);
    if (connection.state === 'releasing') {
      const wait = Math.min(context.milliseconds('repeat_rel'), context.milliseconds('int') - waited);
      if (wait <= 0) return this.remove(connection);
      this.sendReleased(connection);
      return this.timers.start(connection, wait, waited + wait);
    }
    const now = context.clock.monotonic();
    if (now - connection.heardAt >= context.milliseconds('iar'))
      return this.release(connection, ReleaseCause.receiveInactivity, 'conn:silent');
    if (now - connection.sentAt >= context.milliseconds('ias')) {
      const { remote: destination, local: source } = connection;
      this.send(connection, { type: 'IT', destination, source, protocolClass: CLASS, flowControl: 0 });
    }
    this.watch(connection);
  }

  private watch(connection: Connection): void {
    const { context } = this;
    const due = Math.min(
      connection.sentAt + context.milliseconds('ias'),
      connection.heardAt + context.milliseconds('iar'),
    );
    this.timers.start(connection, due - context.clock.monotonic());
  }

  private sendReleased(connection: Connection): void {
    const { remote: destination, local: source, releaseCause: cause } = connection;
    this.send(connection, { type: 'RLSD', destination, source, cause });
  }

  private send(connection: Connection, message: SccpMessage): boolean {
    connection.sentAt = this.context.clock.monotonic();
    return this.context.send(connection.dpc, connection.local, message);
  }

  private notify(connection: Connection): void {
    const { handlers } = connection;
    connection.handlers = undefined;
    handlers?.onClosed();
  }

  private dropPartial(connection: Connection): void {
    if (this.partial.delete(connection)) this.reassemblyTimers.stop(connection);
  }

  private remove(connection: Connection): void {
    connection.state = 'closed';
    this.timers.stop(connection);
    this.dropPartial(connection);
    this.byReference.delete(connection.local);
    const others = this.byDpc.get(connection.dpc);
    others?.delete(connection);
    if (others?.size === 0) this.byDpc.delete(connection.dpc);
  }
}
