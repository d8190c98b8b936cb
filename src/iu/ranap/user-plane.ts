import type { RabEnd, Rabs } from '../../core/ports.js';
import { type Endpoint, endpoint, type UdpPort } from '../../platform/network.js';
import type { Random } from '../../platform/random.js';

/** The most that any GTP header needs before a packet. */
export const HEADROOM = 20;

const MAX_SHARED_ENDPOINTS = 4096;

/** A copy of a packet, from HEADROOM on. */
export function withHeadroom(buffer: Buffer, start: number, end: number): Buffer {
  const copy = Buffer.allocUnsafe(HEADROOM + end - start);
  buffer.copy(copy, HEADROOM, start, end);
  return copy;
}

/** GTP-U towards the RNCs. It shares Gn's port, and has the TEIDs with the top bit set. */
export class UserPlane implements Rabs {
  /** The bearers that are requested or up. Keyed by the signed form, which V8 keeps unboxed. */
  readonly byTeid = new Map<number, RabEnd>();
  /** The bearers that are up, by the RNC's address and TEID. */
  readonly byRncEnd = new Map<string, RabEnd>();
  /** For an uplink packet that has too little room before it. */
  readonly scratch = Buffer.alloc(HEADROOM + 0x10000);
  queuedBytes = 0;
  private readonly endpoints = new Map<string, Endpoint>();

  constructor(readonly port: () => UdpPort | undefined) {}

  byOwnTeid(teid: number): RabEnd | undefined {
    return this.byTeid.get(teid | 0);
  }

  byRncTeid(address: string, teid: number): RabEnd | undefined {
    return this.byRncEnd.get(`${address} ${teid}`);
  }

  /** Leaves the RNC's end alone if a newer bearer has taken it. */
  forgetRncEnd(rab: RabEnd, address: string, teid: number): void {
    if (this.byRncTeid(address, teid) === rab) this.byRncEnd.delete(`${address} ${teid}`);
    if (this.byRncEnd.size === 0) this.endpoints.clear();
  }

  /** Gives the bearer a TEID that says nothing of its context's others, nor of its earlier ones. */
  allocateTeid(rab: RabEnd, random: Random): number {
    for (;;) {
      const teid = random() | 0x80000000;
      if (this.byTeid.has(teid)) continue;
      this.byTeid.set(teid, rab);
      return teid;
    }
  }

  /** An RNC's bearers share one, so that the address that every packet is checked against stays in the CPU's cache. */
  endpointOf(address: string, port: number): Endpoint {
    const wanted = endpoint(address, port);
    const shared = this.endpoints.get(wanted.key) ?? wanted;
    if (this.endpoints.size >= MAX_SHARED_ENDPOINTS) this.endpoints.clear();
    this.endpoints.set(shared.key, shared);
    return shared;
  }
}
