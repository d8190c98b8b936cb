import { type SlotPool, SlotTable } from './slots.js';
import {
  Change,
  checksum,
  copy,
  ECHOED_DATA,
  get16,
  get32,
  Ip,
  ipHeaderLength,
  MIN_HEADER,
  ONE_WAY_DATA,
  PacketType,
  PROTOCOL_TCP,
  set16,
  soundHeaders,
  Tcp,
  TCP_CHANGES,
  TcpFlag,
} from './tcp-ip.js';

/** RFC 1144 §3.2.4. A packet is given out, and its header saved, only if its TCP checksum is right. */
export class HeaderDecompressor {
  private readonly table: SlotTable;
  private lastId = -1;
  /** The next octet of the compressed header. */
  private next = 0;

  constructor(
    pool: SlotPool,
    readonly slots: number,
  ) {
    this.table = new SlotTable(pool);
  }

  /**
   * After a loss, each connection is tossed until its next full header. §4.1 would resume at a connection
   * number, but the checksum misses a lost change that adds to the acknowledgement what it takes from
   * the window. Frees the slots.
   */
  toss(): void {
    this.table.clear();
    this.lastId = -1;
  }

  /** Writes `out` from `at` on, and gives the end. -1 for a packet that is tossed, or would end past `limit`. */
  decompress(
    type: PacketType,
    input: Uint8Array,
    start: number,
    end: number,
    out: Uint8Array,
    at: number,
    limit: number,
  ): number {
    if (at + end - start > limit) return this.fail();
    if (type === PacketType.ip) return copy(input, start, end, out, at);
    if (type === PacketType.compressedTcp) return this.expand(input, start, end, out, at, limit);
    if (end - start < 2 * MIN_HEADER) return this.fail();
    const outEnd = copy(input, start, end, out, at);
    out[at + Ip.protocol] = PROTOCOL_TCP;
    return this.accept(input[start + Ip.protocol]!, out, at, outEnd);
  }

  private expand(
    input: Uint8Array,
    start: number,
    end: number,
    out: Uint8Array,
    at: number,
    limit: number,
  ): number {
    if (end - start < 3) return this.fail();
    const mask = input[start]!;
    this.next = start + 1;
    if (mask & Change.connection) this.lastId = input[this.next++]!;
    const slot = this.table.get(this.lastId);
    // Only this packet is dropped, because the state of the other connections is still right.
    if (slot === undefined) return -1;
    if (at + slot.length > limit) return this.fail();
    const data = copy(slot.headers, 0, slot.length, out, at);
    const tcp = at + ipHeaderLength(out, at);
    copy(input, this.next, (this.next += 2), out, tcp + Tcp.checksum);

    let flags = out[tcp + Tcp.flags]! & ~(TcpFlag.psh | TcpFlag.urg);
    if (mask & Change.push) flags |= TcpFlag.psh;
    const changes = mask & TCP_CHANGES;
    if (changes === ONE_WAY_DATA || changes === ECHOED_DATA) {
      add32(out, tcp + Tcp.seq, slot.dataLength);
      if (changes === ECHOED_DATA) add32(out, tcp + Tcp.ack, slot.dataLength);
    } else {
      if (changes & Change.urgent) {
        flags |= TcpFlag.urg;
        set16(out, tcp + Tcp.urgent, this.number(input));
      }
      if (changes & Change.window) add16(out, tcp + Tcp.window, this.number(input));
      if (changes & Change.ack) add32(out, tcp + Tcp.ack, this.number(input));
      if (changes & Change.seq) add32(out, tcp + Tcp.seq, this.number(input));
    }
    out[tcp + Tcp.flags] = flags;
    add16(out, at + Ip.id, mask & Change.id ? this.number(input) : 1);

    // A header that ran past the end of the input is caught here, before its values are stored.
    if (this.next > end || data + end - this.next > limit) return this.fail();
    const outEnd = copy(input, this.next, end, out, data);
    set16(out, at + Ip.length, outEnd - at);
    set16(out, at + Ip.checksum, 0);
    set16(out, at + Ip.checksum, checksum(out, at, tcp, 0));
    return this.accept(slot.id, out, at, outEnd);
  }

  private number(input: Uint8Array): number {
    const first = input[this.next++]!;
    return first === 0 ? get16(input, (this.next += 2) - 2) : first;
  }

  private accept(id: number, packet: Uint8Array, start: number, end: number): number {
    const length = soundHeaders(packet, start, end);
    if (length === 0 || id >= this.slots) return this.fail();
    (this.table.get(id) ?? this.table.add(id)).save(packet, start, length);
    this.lastId = id;
    return end;
  }

  private fail(): number {
    this.toss();
    return -1;
  }
}

function add16(bytes: Uint8Array, at: number, delta: number): void {
  set16(bytes, at, get16(bytes, at) + delta);
}

function add32(bytes: Uint8Array, at: number, delta: number): void {
  const sum = (get32(bytes, at) + delta) | 0;
  set16(bytes, at, sum >> 16);
  set16(bytes, at + 2, sum);
}
