import type { Counts } from '../../platform/counters.js';
import type { Endpoint, SendObserver } from '../../platform/network.js';
import type { NSE_COUNTERS } from '../counters.js';
import type { NsBind, NsvcMachine } from './nsvc.js';

/** An NS-VC of an NSE, and the socket that it is on. */
export type Nsvc = NsvcMachine<Nse>;
export type Bind = NsBind<Nsvc>;

/** Only `ipa` has the reset and block procedures. `udp` is configured on both sides; `sns` negotiates. */
export type Dialect = 'ipa' | 'udp' | 'sns';

/** An IP address and the NSEs that it has brought up, which share the limits of one peer. */
export interface Peer {
  readonly address: string;
  readonly nses: Set<Nse>;
}

/** The unblocked NS-VCs that carry one kind of traffic, each with a range as wide as its weight (§4.4.2). */
class Shares {
  private readonly ranges: { readonly end: number; readonly nsvc: Nsvc }[] = [];
  readonly total: number = 0;

  constructor(nsvcs: Iterable<Nsvc>, weight: 'signallingWeight' | 'dataWeight') {
    for (const nsvc of nsvcs) {
      if (nsvc.state !== 'unblocked' || nsvc.weights[weight] === 0) continue;
      this.total += nsvc.weights[weight];
      this.ranges.push({ end: this.total, nsvc });
    }
  }

  pick(selector: number): Nsvc | undefined {
    const point = (selector & 0xffffff) % this.total;
    for (let index = 0; index < this.ranges.length; index++) {
      const range = this.ranges[index];
      if (range !== undefined && point < range.end) return range.nsvc;
    }
    return undefined;
  }
}

/** An NS entity: all the NS-VCs to one BSS (TS 48.016 §4.2). */
export class Nse {
  readonly nsvcs = new Set<Nsvc>();
  /** Undefined while no BSS has it. */
  peer: Peer | undefined = undefined;
  /** The peer's endpoint from which it was last started. */
  origin: Endpoint | undefined = undefined;
  /** When it last became available or ceased to be, on the monotonic clock. */
  since = 0;
  private signalling = new Shares([], 'signallingWeight');
  private data = this.signalling;
  private turn = 0;

  constructor(
    readonly nsei: number,
    readonly dialect: Dialect,
    /** Configured, so it stays when its peer is gone. */
    readonly persistent: boolean,
    readonly counts: Counts<typeof NSE_COUNTERS>,
  ) {}

  get available(): boolean {
    return this.signalling.total > 0;
  }

  find(nsvci: number): Nsvc | undefined {
    for (const nsvc of this.nsvcs) if (nsvc.nsvci === nsvci) return nsvc;
    return undefined;
  }

  /** To be called when an NS-VC comes, goes, or changes its state or weights. */
  refresh(): void {
    this.signalling = new Shares(this.nsvcs, 'signallingWeight');
    this.data = new Shares(this.nsvcs, 'dataWeight');
  }

  /** The NS-VCs take signalling in turn. */
  nextForSignalling(): Nsvc | undefined {
    this.turn = (this.turn + 1) & 0xffffff;
    return this.signalling.pick(this.turn);
  }

  /** Sends an NS-UNITDATA. On any BVC but the signalling one, PDUs with one link selector keep their order. */
  send(
    buffer: Buffer,
    start: number,
    end: number,
    selector: number,
    observer?: SendObserver,
    tag?: number,
  ): boolean {
    const signalling = buffer[start + 2] === 0 && buffer[start + 3] === 0;
    const nsvc = signalling ? this.nextForSignalling() : this.data.pick(selector);
    if (nsvc !== undefined) return nsvc.send(buffer, start, end, observer, tag);
    this.counts['packets:out:drop']++;
    this.counts['bytes:out:drop'] += end - start;
    return false;
  }
}
