import { type Slot, type SlotPool, SlotTable } from './slots.js';
import {
  Change,
  copy,
  ECHOED_DATA,
  get16,
  get32,
  Ip,
  ipHeaderLength,
  MIN_HEADER,
  ONE_WAY_DATA,
  PacketType,
  set16,
  soundHeaders,
  Tcp,
  TcpFlag,
} from './tcp-ip.js';

const CONTROL_FLAGS = TcpFlag.syn | TcpFlag.fin | TcpFlag.rst | TcpFlag.ack;
const CARRIED_FLAGS = TcpFlag.psh | TcpFlag.urg;
const PORTS_LENGTH = 4;

/** RFC 1144 §3.2.3 */
export class HeaderCompressor {
  /** The type that the last packet was compressed to. */
  type: PacketType = PacketType.ip;
  private readonly table: SlotTable;
  private lastId = -1;

  constructor(
    pool: SlotPool,
    readonly slots: number,
  ) {
    this.table = new SlotTable(pool);
  }

  /** Forgets every connection, so that the next packet of each has its full header. Frees the slots. */
  refresh(): void {
    this.table.clear();
  }

  /**
   * Writes `out` from `at` on, never more than the packet's length, and gives the end. -1 for a packet
   * that goes as it is. A damaged one does: it must not be repaired, nor upset the decompressor.
   */
  compress(packet: Uint8Array, start: number, end: number, out: Uint8Array, at: number): number {
    this.type = PacketType.ip;
    const length = soundHeaders(packet, start, end);
    if (length === 0) return -1;
    const tcp = ipHeaderLength(packet, start);
    if ((packet[start + tcp + Tcp.flags]! & CONTROL_FLAGS) !== TcpFlag.ack) return -1;
    const known = this.find(packet, start, tcp);
    const slot = known ?? this.reclaim();
    const comparable = known?.length === length && onlyDeltasDiffer(slot, packet, start, tcp);
    const data = comparable ? this.writeChanges(slot, packet, start, end, out, at) : -1;
    slot.save(packet, start, length);
    this.table.touch(slot);
    this.lastId = slot.id;
    if (data >= 0) {
      this.type = PacketType.compressedTcp;
      return copy(packet, start + length, end, out, data);
    }
    this.type = PacketType.uncompressedTcp;
    const outEnd = copy(packet, start, end, out, at);
    out[at + Ip.protocol] = slot.id;
    return outEnd;
  }

  private find(packet: Uint8Array, start: number, tcp: number): Slot | undefined {
    const { used } = this.table;
    for (let index = used.length - 1; index >= 0; index--) {
      const { headers } = used[index]!;
      if (
        same(headers, packet, start, Ip.addresses, MIN_HEADER) &&
        same(headers, packet, start, 0, 1) &&
        same(headers, packet, start, tcp, tcp + PORTS_LENGTH)
      )
        return used[index];
    }
    return undefined;
  }

  /** A slot with an unused number, or else the least recently used. */
  private reclaim(): Slot {
    const { table } = this;
    if (table.used.length === this.slots) return table.used[0]!;
    let id = table.used.length;
    while (table.get(id) !== undefined) id = (id + 1) % this.slots;
    return table.add(id);
  }

  /** Writes the compressed header, and returns its end. Returns -1 if the full header must be sent instead. */
  private writeChanges(
    slot: Slot,
    packet: Uint8Array,
    start: number,
    end: number,
    out: Uint8Array,
    maskAt: number,
  ): number {
    const { headers: old, dataLength: lastData } = slot;
    const was = ipHeaderLength(old, 0);
    const now = start + was;
    const flags = packet[now + Tcp.flags]!;
    const urgent = get16(packet, now + Tcp.urgent);
    const window = (get16(packet, now + Tcp.window) - get16(old, was + Tcp.window)) & 0xffff;
    const ack = (get32(packet, now + Tcp.ack) - get32(old, was + Tcp.ack)) | 0;
    const seq = (get32(packet, now + Tcp.seq) - get32(old, was + Tcp.seq)) | 0;
    const id = (get16(packet, start + Ip.id) - get16(old, Ip.id)) & 0xffff;
    if ((ack | seq) >>> 16 !== 0) return -1;
    if ((flags & TcpFlag.urg) === 0 && urgent !== get16(old, was + Tcp.urgent)) return -1;

    const changes =
      (flags & TcpFlag.urg ? Change.urgent : 0) |
      (window !== 0 ? Change.window : 0) |
      (ack !== 0 ? Change.ack : 0) |
      (seq !== 0 ? Change.seq : 0);
    if ((changes & ECHOED_DATA) === ECHOED_DATA) return -1;
    // A retransmission or a repeated acknowledgement: the other end may have lost its state (§4.2).
    if (changes === 0 && (lastData > 0 || end - start === slot.length)) return -1;
    // Decompressors differ on whether a special case clears URG, so none follows a packet that had it.
    const advances = seq === lastData && (old[was + Tcp.flags]! & TcpFlag.urg) === 0;
    let mask = changes;
    if (advances && changes === Change.seq) mask = ONE_WAY_DATA;
    if (advances && changes === (Change.seq | Change.ack) && ack === seq) mask = ECHOED_DATA;

    const named = slot.id !== this.lastId;
    let at = maskAt + 1;
    if (named) out[at++] = slot.id;
    at = copy(packet, now + Tcp.checksum, now + Tcp.urgent, out, at);
    if (mask === changes) {
      if (changes & Change.urgent) at = putNumber(out, at, urgent);
      if (window !== 0) at = putNumber(out, at, window);
      if (ack !== 0) at = putNumber(out, at, ack);
      if (seq !== 0) at = putNumber(out, at, seq);
    }
    if (id !== 1) at = putNumber(out, at, id);
    out[maskAt] =
      mask |
      (named ? Change.connection : 0) |
      (id !== 1 ? Change.id : 0) |
      (flags & TcpFlag.psh ? Change.push : 0);
    return at;
  }
}

/** §3.2.2: one octet for 1 to 255, or else a zero and two octets. */
function putNumber(out: Uint8Array, at: number, value: number): number {
  if (value > 0 && value < 256) {
    out[at] = value;
    return at + 1;
  }
  out[at] = 0;
  set16(out, at + 1, value);
  return at + 3;
}

function same(old: Uint8Array, packet: Uint8Array, start: number, from: number, to: number): boolean {
  for (let at = from; at < to; at++) if (old[at] !== packet[start + at]) return false;
  return true;
}

/** Whether every field that a compressed header cannot carry is unchanged. That includes the options, and ECN. */
function onlyDeltasDiffer(
  { headers, length }: Slot,
  packet: Uint8Array,
  start: number,
  tcp: number,
): boolean {
  return (
    same(headers, packet, start, 0, Ip.length) &&
    same(headers, packet, start, Ip.fragment, Ip.protocol) &&
    same(headers, packet, start, MIN_HEADER, tcp) &&
    same(headers, packet, start, tcp + Tcp.offset, tcp + Tcp.flags) &&
    ((headers[tcp + Tcp.flags]! ^ packet[start + tcp + Tcp.flags]!) & ~CARRIED_FLAGS) === 0 &&
    same(headers, packet, start, tcp + MIN_HEADER, length)
  );
}
