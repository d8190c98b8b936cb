/** An STP on TCP, with one AS in override mode for the SGSN, and one RNC behind it. */
import { M3uaError, type M3uaMessage, RegistrationStatus, Status } from '../../codec/m3ua/message.js';
import { M3uaSplitter } from '../../codec/m3ua/splitter.js';
import type { Cancel } from '../../platform/clock.js';
import type { Endpoint, Stream, StreamHandlers, StreamListener } from '../../platform/network.js';
import type { Platform } from '../../platform/platform.js';
import { overStream } from '../../platform/sctp/dial.js';
import type { Association } from '../../platform/sctp/port.js';
import { Attachment } from './attachment.js';

/** T(r) of RFC 4666 §4.3.2. */
const RECOVERY_MS = 2000;

export class Stp extends Attachment {
  /** The answer to a DAUD (destination audit) for the RNC. */
  rncAvailable = true;
  private readonly associations = new Set<Association>();
  private listener: StreamListener | undefined;
  private cancelRecovery: Cancel | undefined;

  /** With `staticContext` the AS is configured here, and registration is refused. */
  constructor(
    private readonly platform: Platform,
    pointCode: number,
    sgsnPointCode: number,
    private readonly staticContext?: number,
  ) {
    super(pointCode, sgsnPointCode);
    this.context = staticContext;
  }

  async listen(local: Endpoint): Promise<Endpoint> {
    this.listener = await this.platform.network.listenTcp(local, (stream) => this.accept(stream));
    return this.listener.local;
  }

  drop(): void {
    const { active } = this;
    active?.close();
    if (active !== undefined) this.forget(active);
  }

  close(): void {
    this.listener?.close();
    this.cancelRecovery?.();
    this.associations.clear();
    this.setActive(undefined);
  }

  private accept(stream: Stream): StreamHandlers {
    let handlers!: StreamHandlers;
    const open = (ofStream: StreamHandlers): Stream => {
      handlers = ofStream;
      return stream;
    };
    const association: Association = overStream(open, new M3uaSplitter(), {
      onOpen: () => this.associations.add(association),
      onMessage: (bytes) => this.receive(bytes, association),
      onClose: () => this.forget(association),
    });
    return handlers;
  }

  private forget(association: Association): void {
    this.associations.delete(association);
    if (association !== this.active) return;
    if (this.associations.size === 0) return this.setActive(undefined);
    for (const other of this.associations) this.notify(Status.asPending, other);
    this.cancelRecovery = this.platform.clock.after(RECOVERY_MS, () => this.setActive(undefined));
  }

  private notify(status: number, association: Association): void {
    this.send({ type: 'NTFY', status, contexts: this.contexts }, association);
  }

  protected handle(message: M3uaMessage, association: Association): void {
    const reply = (answer: M3uaMessage): void => {
      this.send(answer, association);
    };
    if (message.type === 'ASPUP') {
      reply({ type: 'ASPUP_ACK' });
      if (this.staticContext !== undefined)
        this.notify(this.isUp ? Status.asActive : Status.asInactive, association);
    } else if (message.type === 'REG_REQ') {
      const { id, context = 1, pointCode } = message.routingKey;
      if (this.staticContext !== undefined) {
        const status = RegistrationStatus.permissionDenied;
        return reply({ type: 'REG_RSP', registration: { id, status, context: 0 } });
      }
      [this.context, this.sgsnPointCode] = [context, pointCode];
      reply({ type: 'REG_RSP', registration: { id, status: RegistrationStatus.registered, context } });
    } else if (message.type === 'ASPAC') {
      const { contexts, trafficMode } = message;
      if (this.context === undefined) return reply({ type: 'ERR', errorCode: M3uaError.noConfiguredAs });
      if (contexts?.includes(this.context) === false)
        return reply({ type: 'ERR', errorCode: M3uaError.invalidRoutingContext, contexts });
      reply({ type: 'ASPAC_ACK', trafficMode, contexts });
      this.activate(association, (trafficMode ?? 1) === 1);
    } else if (message.type === 'DAUD') {
      for (const range of message.affected) {
        const available = range.pointCode === this.pointCode && this.rncAvailable;
        reply({ type: available ? 'DAVA' : 'DUNA', affected: [range] });
      }
    }
  }

  private activate(association: Association, override: boolean): void {
    const { active } = this;
    this.cancelRecovery?.();
    if (override && active !== undefined && active !== association)
      this.notify(Status.alternateAspActive, active);
    this.notify(Status.asActive, association);
    this.setActive(association);
  }
}
