/** The IP packets of the load. */
import { hash } from 'node:crypto';

export type Direction = 'up' | 'down';

/** Behind an IPv4 header's length come the packet's number and the time that it was sent. */
export const [NUMBER_AT, TIME_AT] = [20, 24];
const [LENGTH_AT, PATTERN_AT] = [2, 32];

function packetOf(length: number): Buffer {
  const packet = Buffer.from(Array.from({ length }, (_, at) => (at === 0 ? 0x45 : at % 251)));
  packet.writeUInt16BE(length, LENGTH_AT);
  return packet;
}

export const PACKET = packetOf(100);
const LONGEST = packetOf(1500);

/** 40, 576 and 1,500 bytes at 7:4:1, as many up as down. */
const SHARES = [...Array<Buffer>(7).fill(packetOf(40)), ...Array<Buffer>(4).fill(packetOf(576)), LONGEST];
const ROUNDS = 101;

/** They are shuffled, and their number shares no large factor with that of the phones, so each phone gets all kinds. */
export const MIX = Array.from({ length: ROUNDS * 2 * SHARES.length }, (_, at) => ({
  direction: at % 2 === 0 ? ('up' as const) : ('down' as const),
  packet: SHARES[(at >> 1) % SHARES.length] ?? LONGEST,
  rank: hash('sha1', String(at)),
})).sort((a, b) => a.rank.localeCompare(b.rank));

export function isWhole(buffer: Buffer, start: number, end: number): boolean {
  const length = end - start;
  if (length < PATTERN_AT || length > LONGEST.length || buffer.readUInt16BE(start + LENGTH_AT) !== length)
    return false;
  return LONGEST.compare(buffer, start + PATTERN_AT, end, PATTERN_AT, length) === 0;
}
