/** A GGSN's PDP contexts and its pool of addresses. */
import type { CreatePdpRequest, GtpHeader } from '../../codec/gtp/index.js';
import { splitTid } from '../../codec/gtp0/index.js';
import { decodeIpAddress, encodeIpAddress } from '../../codec/ip-address.js';
import type { PdpAddress } from '../../codec/pdp-address.js';
import type { Endpoint } from '../../platform/network.js';

export interface AddressPool {
  readonly first: string;
  readonly size: number;
}

export interface GgsnContext {
  /** The GGSN's TEID, which serves both signalling and user data. */
  readonly teid: number;
  /** Only a GTPv0 context has one. */
  readonly tid?: string;
  readonly chargingId: number;
  readonly address: PdpAddress;
  readonly request: CreatePdpRequest;
  sgsn: { control: Endpoint; teidControl: number; userAddress: string; teidData: number };
  /** IP octets from the phone. */
  uplinkBytes: number;
  /** IP octets towards the phone. */
  downlinkBytes: number;
}

export class Contexts {
  private readonly byTeid = new Map<number, { context: GgsnContext; slot: number }>();
  private readonly bySubscriber = new Map<string, GgsnContext>();
  private readonly freed: number[] = [];
  private unused = 0;
  private created = 0;

  constructor(private readonly pool: AddressPool) {}

  all(): GgsnContext[] {
    return Array.from(this.byTeid.values(), ({ context }) => context);
  }

  get(teid: number): GgsnContext | undefined {
    return this.byTeid.get(teid)?.context;
  }

  /** The context that a header names: by its TID in version 0, else by its TEID. */
  named({ teid, tid }: GtpHeader): GgsnContext | undefined {
    const { imsi, nsapi } = splitTid(tid ?? '');
    const context = tid === undefined ? this.get(teid) : this.find(imsi, nsapi);
    return context?.tid === tid ? context : undefined;
  }

  find(imsi: string | undefined, nsapi: number): GgsnContext | undefined {
    return this.bySubscriber.get(keyOf(imsi, nsapi));
  }

  /** Undefined when the pool is empty. TS 29.060 §7.3.1: it replaces a context of the same IMSI and NSAPI. */
  create(request: CreatePdpRequest, from: Endpoint, tid?: string): GgsnContext | undefined {
    const replaced = this.find(request.imsi, request.nsapi);
    if (replaced !== undefined) this.remove(replaced);
    const slot = this.unused < this.pool.size ? this.unused++ : this.freed.pop();
    if (slot === undefined) return undefined;
    const { teidControl = 0, userAddress, teidData } = request;
    const id = ++this.created;
    const context: GgsnContext = {
      teid: id,
      tid,
      chargingId: id,
      address: this.addressOf(slot, request.endUserAddress ?? { type: 'ipv4' }),
      request,
      sgsn: { control: from, teidControl, userAddress, teidData },
      uplinkBytes: 0,
      downlinkBytes: 0,
    };
    this.byTeid.set(id, { context, slot });
    this.bySubscriber.set(keyOf(request.imsi, request.nsapi), context);
    return context;
  }

  remove({ teid, request }: GgsnContext): void {
    const entry = this.byTeid.get(teid);
    if (entry === undefined) return;
    this.byTeid.delete(teid);
    this.bySubscriber.delete(keyOf(request.imsi, request.nsapi));
    this.freed.push(entry.slot);
  }

  /** A static address is granted as asked. IPv6 gets a /64 of the documentation prefix (RFC 3849). */
  private addressOf(slot: number, wanted: PdpAddress): PdpAddress {
    const { type } = wanted;
    const ipv4 = encodeIpAddress(this.pool.first);
    ipv4.writeUInt32BE((ipv4.readUInt32BE() + slot) >>> 0);
    const ipv6 = encodeIpAddress('2001:db8::1');
    ipv6.writeUInt32BE(slot + 1, 4);
    return {
      type,
      ...((type === 'ipv4' || type === 'ipv4v6') && { ipv4: wanted.ipv4 ?? decodeIpAddress(ipv4) }),
      ...((type === 'ipv6' || type === 'ipv4v6') && { ipv6: wanted.ipv6 ?? decodeIpAddress(ipv6) }),
    };
  }
}

function keyOf(imsi: string | undefined, nsapi: number): string {
  return `${imsi ?? ''}/${nsapi}`;
}
