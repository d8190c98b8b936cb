/** A BSS as an SGSN sees it: one NS entity, and a BVC for each cell (TS 48.018). */
import {
  BssgpCause,
  type BssgpPdu,
  decodeBssgp,
  encodeBssgp,
  FlushAction,
  type QosProfile,
  SIGNALLING_BVCI,
} from '../../codec/bssgp/index.js';
import { DecodeError, tryDecode } from '../../codec/decode-error.js';
import { type Cell, formatCell, localTlli, sameCell, sameRai } from '../../codec/identities.js';
import { copyOf, type Endpoint, endpoint, sendMessage, type UdpPort } from '../../platform/network.js';
import type { Platform } from '../../platform/platform.js';
import { Exchanges } from '../exchanges.js';
import { Inbox } from '../inbox.js';
import { type Dialect, Nsvc } from './nsvc.js';

/** The default cell is in the test network of ITU-T E.212. */
export const DEFAULT_CELL: Cell = { mcc: '001', mnc: '01', lac: 1, rac: 1, ci: 1 };

const FIRST_PTP_BVCI = 2;
/** §12: T2. */
const RETRY = { ms: 3000, attempts: 4 };
/** The most that §11.3.5 can say without a granularity: octets of bucket, and bit/s of leak. */
const LARGEST = 0xffff * 100;

export interface BssOptions {
  readonly sgsn: Endpoint;
  /** A free port of 127.0.0.1 by default. */
  readonly local?: Endpoint;
  readonly nsei?: number;
  /** The NSEI by default. */
  readonly nsvci?: number;
  /** `ipa` by default. */
  readonly dialect?: Dialect;
  /** They get the BVCIs from 2 on. */
  readonly cells?: readonly Cell[];
  readonly pool?: NodeSelection;
}

/** What the NS entities of a BSS share when each leads to one SGSN of a pool. */
export interface NodeSelection {
  readonly listeners: Map<number, Listener>;
  /** The entity that carries this TLLI's frames, if any can. */
  select(tlli: number): Bss | undefined;
}

export interface ReceivedBssgp {
  readonly bvci: number;
  readonly pdu: BssgpPdu;
}

/** Takes the LLC frames that are sent to a TLLI. With no frame, the phone is being paged in that cell. */
export type Listener = (llc: Buffer | undefined, tlli: number, cell: Cell) => void;

export class Bss {
  readonly cells: readonly [Cell, ...Cell[]];
  readonly ns: Nsvc;
  /** Records every BSSGP PDU. Those that neither the BSS nor a phone has dealt with stay unread. */
  readonly inbox: Inbox<ReceivedBssgp>;
  /** Leaves the SGSN's BSSGP requests unanswered. Phones still get their frames. */
  manual = false;
  /** NS and BSSGP PDUs that could not be decoded. */
  malformed = 0;
  private readonly exchanges: Exchanges<ReceivedBssgp>;
  private readonly listeners: Map<number, Listener>;
  private readonly pool: NodeSelection | undefined;
  private port: UdpPort | undefined;
  private tag = 0;

  /** Binds, and brings the NS-VC and every cell into service. */
  static async start(platform: Platform, options: BssOptions): Promise<Bss> {
    const bss = await Bss.bind(platform, options);
    try {
      await bss.connect();
    } catch (error) {
      bss.close();
      throw error;
    }
    return bss;
  }

  /** Binds, and sends nothing yet. */
  static async bind(platform: Platform, options: BssOptions): Promise<Bss> {
    const bss = new Bss(platform, options);
    bss.port = await platform.network.bindUdp(
      options.local ?? endpoint('127.0.0.1', 0),
      (buffer, start, end, from) => bss.ns.receive(copyOf(buffer, start, end), from),
    );
    return bss;
  }

  private constructor(
    readonly platform: Platform,
    {
      sgsn,
      nsei = 1,
      nsvci = nsei,
      dialect = 'ipa',
      cells: [first = DEFAULT_CELL, ...others] = [],
      pool,
    }: BssOptions,
  ) {
    this.cells = [first, ...others];
    this.pool = pool;
    this.listeners = pool?.listeners ?? new Map<number, Listener>();
    this.inbox = new Inbox(platform.clock, 'a BSSGP PDU');
    this.exchanges = new Exchanges(platform.clock);
    this.ns = new Nsvc(platform.clock, nsei, nsvci, dialect, sgsn, {
      local: () => this.local,
      transmit: (datagram, to) => this.port && sendMessage(this.port, datagram, to),
      onUnitdata: (bvci, sdu) => this.receive(bvci, sdu),
      onMalformed: () => this.malformed++,
      onReset: () => inBackground(this.ns.unblock().then(() => this.resetBvcs())),
      onDead: () => inBackground(this.connect()),
    });
  }

  get local(): Endpoint {
    if (this.port === undefined) throw new Error('the BSS is not bound');
    return this.port.local;
  }

  async connect(): Promise<void> {
    await this.ns.reset();
    await this.resetBvcs();
  }

  /** §8.4: the signalling BVC, then every cell. */
  async resetBvcs(): Promise<void> {
    await this.resetBvc(SIGNALLING_BVCI);
    await this.announceCells();
  }

  bvciOf(cell: Cell): number {
    const index = this.cells.findIndex((own) => sameCell(own, cell));
    if (index < 0) throw new RangeError(`the BSS has no cell ${formatCell(cell)}`);
    return FIRST_PTP_BVCI + index;
  }

  send(pdu: BssgpPdu | Buffer, bvci: number = SIGNALLING_BVCI): void {
    this.ns.send({ type: 'unitdata', bvci, sdu: Buffer.isBuffer(pdu) ? pdu : encodeBssgp(pdu) });
  }

  /** The next unread PDU, or the next of one type. */
  next(type?: BssgpPdu['type']): Promise<ReceivedBssgp> {
    return this.inbox.next(({ pdu }) => type === undefined || pdu.type === type);
  }

  uplink(cell: Cell, tlli: number, qos: QosProfile, llc: Buffer): void {
    const entity = this.pool === undefined ? this : this.pool.select(tlli);
    entity?.send({ type: 'ul-unitdata', tlli, qos, cell, llc }, this.bvciOf(cell));
  }

  listen(tlli: number, listener: Listener): void {
    this.listeners.set(tlli, listener);
  }

  unlisten(tlli: number, listener: Listener): void {
    if (this.listeners.get(tlli) === listener) this.listeners.delete(tlli);
  }

  close(): void {
    this.ns.close();
    this.exchanges.abort('closed');
    this.inbox.close();
    this.port?.close();
  }

  private cellOf(bvci: number): Cell | undefined {
    return this.cells[bvci - FIRST_PTP_BVCI];
  }

  private async announceCells(): Promise<void> {
    await Promise.all(
      this.cells.map(async (_cell, index) => {
        await this.resetBvc(FIRST_PTP_BVCI + index);
        await this.grant(FIRST_PTP_BVCI + index);
      }),
    );
  }

  private resetBvc(bvci: number): Promise<true> {
    const cell = this.cellOf(bvci);
    return this.exchanges.run({
      name: `reset of BVC ${bvci}`,
      retry: RETRY,
      send: () => this.send({ type: 'bvc-reset', bvci, cause: BssgpCause.omIntervention, cell }),
      answer: ({ pdu }) => (pdu.type === 'bvc-reset-ack' && pdu.bvci === bvci) || undefined,
    });
  }

  /** §8.2.3 */
  private grant(bvci: number): Promise<true> {
    const tag = this.tag++ & 0xff;
    const request: BssgpPdu = {
      type: 'flow-control-bvc',
      tag,
      bucketSize: LARGEST,
      leakRate: LARGEST,
      defaultMsBucketSize: LARGEST,
      defaultMsLeakRate: LARGEST,
    };
    return this.exchanges.run({
      name: `flow control of BVC ${bvci}`,
      retry: RETRY,
      send: () => this.send(request, bvci),
      answer: ({ pdu }) => (pdu.type === 'flow-control-bvc-ack' && pdu.tag === tag) || undefined,
    });
  }

  private receive(bvci: number, sdu: Buffer): void {
    const pdu = tryDecode(decodeBssgp, sdu);
    if (pdu instanceof DecodeError) {
      this.malformed++;
      return;
    }
    const received = { bvci, pdu };
    const handled =
      this.deliver(received) || this.exchanges.offer(received) || (!this.manual && this.answer(pdu));
    this.inbox.add(received, handled);
  }

  private deliver({ bvci, pdu }: ReceivedBssgp): boolean {
    if (pdu.type === 'paging-ps' && pdu.ptmsi !== undefined) {
      const tlli = localTlli(pdu.ptmsi);
      const paged = this.cells.filter((cell) =>
        pdu.rai ? sameRai(cell, pdu.rai) : this.bvciOf(cell) === pdu.bvci,
      );
      for (const cell of paged) this.listeners.get(tlli)?.(undefined, tlli, cell);
    }
    if (pdu.type !== 'dl-unitdata') return false;
    const cell = this.cellOf(bvci);
    // §6.1: while the TLLI changes, the BSS may know the phone only by the old one.
    const listener = this.listeners.get(pdu.tlli) ?? this.listeners.get(pdu.oldTlli ?? pdu.tlli);
    if (cell === undefined || listener === undefined) return false;
    listener(pdu.llc, pdu.tlli, cell);
    return true;
  }

  private answer(pdu: BssgpPdu): boolean {
    if (pdu.type === 'flush-ll') {
      this.send({ type: 'flush-ll-ack', tlli: pdu.tlli, action: FlushAction.deleted, octets: 0 });
      return true;
    }
    if (pdu.type !== 'bvc-reset') return false;
    const { bvci } = pdu;
    const cell = this.cellOf(bvci);
    if (cell === undefined && bvci !== SIGNALLING_BVCI) {
      this.send({ type: 'status', cause: BssgpCause.bvciUnknown, bvci });
      return true;
    }
    this.send({ type: 'bvc-reset-ack', bvci, cell });
    inBackground(cell === undefined ? this.announceCells() : this.grant(bvci));
    return true;
  }
}

/** Nobody waits for a recovery. If the SGSN is gone again, the next NS test starts another. */
function inBackground(recovery: Promise<unknown>): void {
  recovery.catch(() => undefined);
}
