/** An ASP at a real STP. It registers its point code, and dials again whenever it loses the link. */
import { M3UA_PPID, type M3uaMessage, RegistrationStatus } from '../../codec/m3ua/message.js';
import { M3uaSplitter } from '../../codec/m3ua/splitter.js';
import type { Cancel } from '../../platform/clock.js';
import type { Endpoint } from '../../platform/network.js';
import type { Platform } from '../../platform/platform.js';
import { dial, type Transport } from '../../platform/sctp/dial.js';
import type { Association } from '../../platform/sctp/port.js';
import { Attachment } from './attachment.js';

const REDIAL_MS = 500;
const SETUP_MS = 10_000;

export class DialledAsp extends Attachment {
  private association: Association | undefined;
  private cancelTimer: Cancel | undefined;

  constructor(
    private readonly platform: Platform,
    pointCode: number,
    sgsnPointCode: number,
    private readonly stp: Endpoint,
    private readonly transport: Transport,
  ) {
    super(pointCode, sgsnPointCode);
  }

  connect(): void {
    const route = {
      transport: this.transport,
      remoteAddresses: [this.stp.address],
      remotePort: this.stp.port,
      localAddresses: [],
      localPort: 0,
      ppid: M3UA_PPID,
    };
    const association: Association = dial(this.platform.network, route, new M3uaSplitter(), {
      onOpen: () => this.send({ type: 'ASPUP' }, association),
      onMessage: (bytes) => this.receive(bytes, association),
      onClose: () => this.drop(),
    });
    this.association = association;
    this.cancelTimer = this.platform.clock.after(SETUP_MS, () => this.drop());
  }

  drop(): void {
    this.close();
    this.cancelTimer = this.platform.clock.after(REDIAL_MS, () => this.connect());
  }

  close(): void {
    this.cancelTimer?.();
    this.association?.close();
    this.association = this.context = undefined;
    this.setActive(undefined);
  }

  protected handle(message: M3uaMessage, association: Association): void {
    if (message.type === 'ASPUP_ACK') {
      this.send({ type: 'REG_REQ', routingKey: { id: 1, pointCode: this.pointCode } }, association);
    } else if (message.type === 'REG_RSP') {
      const { status, context } = message.registration;
      if (status === RegistrationStatus.registered) this.context = context;
      this.send({ type: 'ASPAC', contexts: this.contexts }, association);
    } else if (message.type === 'ASPAC_ACK') {
      this.cancelTimer?.();
      this.setActive(association);
    }
  }
}
