import type { MmContext, PdpContext } from '../../core/ports.js';
import type { Connection } from './connection.js';
import { Rab } from './rab.js';
import type { Shared } from '../counters.js';

/** A phone on 3G: PMM-CONNECTED with a connection, PMM-IDLE without. */
export class Ue {
  connection: Connection | undefined = undefined;
  rabs: readonly Rab[] = [];

  constructor(
    private readonly shared: Shared,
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
    const rab = new Rab(this.shared, this, pdp);
    this.rabs = this.rabs.concat(rab);
    return rab;
  }

  /** Its bearers go with its connection; its PDP contexts stay (TS 23.060 §12.7.3). */
  disconnect(): void {
    this.connection = undefined;
    this.idleSince = this.shared.env.clock.monotonic();
    for (const rab of this.rabs) rab.onLost();
  }
}
