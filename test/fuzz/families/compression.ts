/** RFC 1144 and V.42bis: the decompressors on what a phone sends, and the compressors on what the internet does. */
import assert from 'node:assert/strict';
import {
  HeaderCompressor,
  HeaderDecompressor,
  PacketType,
  SlotPool,
} from '../../../src/compression/index.js';
import {
  checksum,
  Ip,
  MIN_HEADER,
  PROTOCOL_TCP,
  soundHeaders,
  Tcp,
  TcpFlag,
} from '../../../src/compression/rfc1144/tcp-ip.js';
import { decode, encode, inRange, noise, stream, tcp, text } from '../../compression/support.js';
import { hex } from '../../support/bytes.js';
import { hexSamplesOf } from '../seeds.js';

const SLOTS = 3;
const ROOM = 200;
const V42BIS_PARAMETERS = [
  { codewords: 512, strlen: 6 },
  { codewords: 513, strlen: 250 },
  { codewords: 2048, strlen: 20 },
  { codewords: 65_535, strlen: 250 },
];

/** The input of RFC 1144 is a run of packets, each behind a length octet. */
function packetsOf(bytes: Buffer) {
  const packets: Buffer[] = [];
  for (let at = 0; at < bytes.length;) packets.push(bytes.subarray(at + 1, (at += 1 + bytes[at])));
  return packets;
}

const joined = (packets: Buffer[]) =>
  Buffer.concat(packets.flatMap((packet) => [Buffer.of(packet.length), packet]));

/** Corrects the length and both checksums of a TCP packet, which no mutation would. */
function mended(damaged: Buffer) {
  const packet = Buffer.from(damaged);
  const tcpStart = 4 * (packet[0] & 0x0f);
  if (tcpStart < MIN_HEADER || packet.length < tcpStart + MIN_HEADER) return packet;
  packet.writeUInt16BE(packet.length, Ip.length);
  packet.writeUInt16BE(0, Ip.checksum);
  packet.writeUInt16BE(checksum(packet, 0, tcpStart, 0), Ip.checksum);
  packet.writeUInt16BE(0, tcpStart + Tcp.checksum);
  const pseudoHeader = checksum(packet, Ip.addresses, MIN_HEADER, PROTOCOL_TCP + packet.length - tcpStart);
  packet.writeUInt16BE(
    checksum(packet, tcpStart, packet.length, pseudoHeader ^ 0xffff),
    tcpStart + Tcp.checksum,
  );
  return packet;
}

/** Gives each packet as it is sent, behind an octet for its type. */
function compressAll(packets: Buffer[]) {
  const compressor = new HeaderCompressor(new SlotPool(SLOTS), SLOTS);
  return packets.map((packet) => {
    const sent = inRange(packet, packet.length, (...range) => compressor.compress(...range));
    return Buffer.concat([Buffer.of(compressor.type), sent ?? packet]);
  });
}

function decompressAll(frames: Buffer[], pool: SlotPool, room: number) {
  const decompressor = new HeaderDecompressor(pool, SLOTS);
  const packets = frames.map((frame) => {
    const type = (frame[0] ?? 0) % 3;
    const packet = inRange(frame.subarray(1), room, (...range) => decompressor.decompress(type, ...range));
    if (packet !== undefined && type !== PacketType.ip)
      assert(soundHeaders(packet, 0, packet.length) > 0, 'a damaged packet was given out');
    return packet;
  });
  decompressor.toss();
  assert.equal(pool.inUse, 0, 'a slot leaked');
  return packets;
}

/** The pool is too small, so that slots are taken over. */
function runHeaderDecompressor(bytes) {
  return decompressAll(packetsOf(bytes), new SlotPool(SLOTS - 1), ROOM).some(Boolean);
}

function runHeaderCompressor(bytes) {
  const packets = packetsOf(bytes).map(mended);
  const frames = compressAll(packets);
  assert.deepEqual(decompressAll(frames, new SlotPool(SLOTS), 255), packets, 'a packet changed on the way');
  return frames.some(([type]) => type === PacketType.compressedTcp);
}

/** The input of V.42bis starts with an octet that chooses the parameters. */
const parametersOf = (bytes) => V42BIS_PARAMETERS[(bytes[0] ?? 0) % V42BIS_PARAMETERS.length];

function runDataDecompressor(bytes) {
  const [parameters, input] = [parametersOf(bytes), bytes.subarray(1)];
  const data = decode(parameters, input);
  if (data === undefined) return false;
  assert.deepEqual(decode(parameters, input, data.length), data, 'the last packet left a trace');
  if (data.length > 0) assert.equal(decode(parameters, input, data.length - 1), undefined);
  return true;
}

function runDataCompressor(bytes) {
  const [parameters, data] = [parametersOf(bytes), bytes.subarray(1)];
  const sent = encode(parameters, data);
  assert.deepEqual(decode(parameters, sent), data, 'the data changed on the way');
  assert.deepEqual(encode(parameters, data, data.length), sent.length <= data.length ? sent : undefined);
  return true;
}

const DATA = Buffer.from('hello');
const CONNECTIONS = [
  Array.from({ length: 4 }, stream(DATA)),
  [tcp(), tcp({ seq: 1007, ack: 2256, window: 4095 }), tcp({ seq: 1007, ack: 2256, data: DATA, id: 9 })],
  [tcp({ data: DATA }), tcp({ seq: 1005, ack: 2005, id: 2 }), tcp({ options: hex('01010101') })],
  [tcp(), tcp({ flags: TcpFlag.ack | TcpFlag.urg, urgent: 300, id: 2 })],
  [1, 2, 3, 1, 4, 2].map((sourcePort, index) => tcp({ sourcePort, ack: 2000 + index })),
];
const PLAIN = [text(100), text(1400), noise(600), Buffer.alloc(1400)];
const withEachParameters = (samplesFor) =>
  V42BIS_PARAMETERS.flatMap((parameters, index) =>
    samplesFor(parameters).map((sample) => Buffer.concat([Buffer.of(index), sample])),
  );
const V42BIS_SAMPLES = hexSamplesOf('compression/v42bis.test.ts');

export const covers = ['src/compression/'];

export const targets = [
  { name: 'rfc1144-decompress', seeds: CONNECTIONS.map(compressAll).map(joined), run: runHeaderDecompressor },
  { name: 'rfc1144-compress', seeds: CONNECTIONS.map(joined), run: runHeaderCompressor },
  {
    name: 'v42bis-decode',
    seeds: withEachParameters((parameters) => [
      ...V42BIS_SAMPLES,
      ...PLAIN.map((data) => encode(parameters, data)),
    ]),
    run: runDataDecompressor,
  },
  { name: 'v42bis-encode', seeds: withEachParameters(() => PLAIN), run: runDataCompressor },
];
