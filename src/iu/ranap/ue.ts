import type { RanapMessage } from '../../codec/ranap/index.js';
import type { MmContext, PdpContext, RadioLink } from '../../core/ports.js';
import { Rab, type RabOwner, type RabServices } from './rab.js';

/** A signalling connection, as its phone sees it. */
export interface UeConnection extends RadioLink {
  transmit(message: RanapMessage): void;
  /** The phone's MM context has changed. */
  onContextChanged(): void;
  /** The phone no longer needs it. */
  dismiss(): void;
}

/** A phone on 3G: PMM-CONNECTED with a connection, PMM-IDLE without. */
export class Ue implements RabOwner {
  connection: UeConnection | undefined = undefined;
  rabs: readonly Rab[] = [];

  constructor(
    private readonly services: RabServices,
    public mm: MmContext,
    public idleSince: number,
  ) {}

  rab(nsapi: number): Rab | undefined {
    return this.rabs.find((rab) => rab.nsapi === nsapi);
  }

  rabFor(pdp: PdpContext): Rab {
    const known = this.rab(pdp.nsapi);
    if (known?.pdpId === pdp.id) return known;
    known?.close();
    const rab = new Rab(this.services, this, pdp);
    this.rabs = this.rabs.concat(rab);
    return rab;
  }

  remove(rab: Rab): void {
    this.rabs = this.rabs.filter((other) => other !== rab);
  }

  /** Its bearers go with its connection; its PDP contexts stay (TS 23.060 §12.7.3). */
  disconnect(): void {
    this.connection = undefined;
    this.idleSince = this.services.clock.monotonic();
    for (const rab of this.rabs) rab.onLost();
  }
}
