/** Reads Kafka's four compression types. Each library is loaded when its first record batch comes. */
import { promisify } from 'node:util';
import { gzip, unzip } from 'node:zlib';
import kafkajs from 'kafkajs';
import type { ZSTDDecoder } from 'zstddec';

/** The most that one record batch may expand to. A fetch is cut short once its batches have reached this. */
export const MAX_BATCH_BYTES = 64 << 20;
const TOO_LARGE = `it may expand to more than ${MAX_BATCH_BYTES >> 20} MiB`;

/** snappy-java's stream: this magic, two 32-bit versions, and then blocks that each follow their length. */
const SNAPPY_MAGIC = Buffer.from('82534e4150505900', 'hex');
const SNAPPY_HEADER_BYTES = 16;

const LZ4_MAGIC = 0x184d2204;
const LZ4_FLAGS = { dictionary: 0x01, contentChecksum: 0x04, contentSize: 0x08, blockChecksum: 0x10 };

function fromGzip(input: Buffer): Promise<Buffer> {
  return promisify(unzip)(input, { maxOutputLength: MAX_BATCH_BYTES });
}

/** Brokers and the Java client write the stream; librdkafka writes one bare block. */
async function fromSnappy(input: Buffer): Promise<Buffer> {
  const { uncompress } = (await import('snappyjs')).default;
  if (!input.subarray(0, SNAPPY_MAGIC.length).equals(SNAPPY_MAGIC)) return uncompress(input, MAX_BATCH_BYTES);
  const blocks: Buffer[] = [];
  for (let at = SNAPPY_HEADER_BYTES, room = MAX_BATCH_BYTES; at < input.length;) {
    const end = at + 4 + input.readUInt32BE(at);
    if (end > input.length) throw new Error('it is cut short');
    const block = uncompress(input.subarray(at + 4, end), room);
    blocks.push(block);
    [at, room] = [end, room - block.length];
  }
  return Buffer.concat(blocks);
}

/** The library has no limit, so this takes one from the frame's number of blocks and their greatest size. */
function mostOfLz4Frame(frame: Buffer): number {
  if (frame.readUInt32LE(0) !== LZ4_MAGIC) throw new Error('it is no LZ4 frame');
  const bytesOf = (flag: number, bytes: number): number => ((frame.readUInt8(4) & flag) === 0 ? 0 : bytes);
  const blockBytes = 1 << (8 + 2 * ((frame.readUInt8(5) >> 4) & 7));
  let at = 7 + bytesOf(LZ4_FLAGS.contentSize, 8) + bytesOf(LZ4_FLAGS.dictionary, 4);
  let most = 0;
  for (; frame.readUInt32LE(at) !== 0; most += blockBytes)
    at += 4 + (frame.readUInt32LE(at) & 0x7fffffff) + bytesOf(LZ4_FLAGS.blockChecksum, 4);
  if (at + 4 + bytesOf(LZ4_FLAGS.contentChecksum, 4) !== frame.length) throw new Error('it is not one frame');
  return most;
}

async function fromLz4(input: Buffer): Promise<Buffer> {
  if (mostOfLz4Frame(input) > MAX_BATCH_BYTES) throw new Error(TOO_LARGE);
  return (await import('lz4-napi')).decompressFrameSync(input);
}

let zstd: Promise<ZSTDDecoder> | undefined;

async function fromZstd(input: Buffer): Promise<Buffer> {
  zstd ??= import('zstddec').then(async ({ ZSTDDecoder }) => {
    const decoder = new ZSTDDecoder();
    await decoder.init();
    return decoder;
  });
  // The decoder fails by returning nothing, and a record batch is never empty.
  const output = (await zstd).decode(input, MAX_BATCH_BYTES);
  if (output.length === 0) throw new Error(`it is damaged, or ${TOO_LARGE}`);
  return Buffer.from(output.buffer, output.byteOffset, output.length);
}

/** By the memory of a fetch response, of which each of its batches is a view: the bytes that it has expanded to. */
const expanded = new WeakMap<ArrayBufferLike, number>();

function bounded(name: string, decompress: (input: Buffer) => Promise<Buffer>) {
  return async (input: Buffer): Promise<Buffer> => {
    // kafkajs takes an error of this name for the end of the response, and fetches the rest next time.
    if ((expanded.get(input.buffer) ?? 0) >= MAX_BATCH_BYTES)
      throw Object.assign(new Error('this fetch is full'), { name: 'KafkaJSPartialMessageError' });
    try {
      const output = await decompress(input);
      expanded.set(input.buffer, (expanded.get(input.buffer) ?? 0) + output.length);
      return output;
    } catch (error) {
      throw new Error(`cannot read a ${name} record batch: ${(error as Error).message}`, { cause: error });
    }
  };
}

export const DECOMPRESS = {
  gzip: bounded('gzip', fromGzip),
  snappy: bounded('snappy', fromSnappy),
  lz4: bounded('lz4', fromLz4),
  zstd: bounded('zstd', fromZstd),
};

/** kafkajs has one table of codecs for the whole thread. */
export function registerCodecs(): void {
  const { CompressionCodecs: codecs, CompressionTypes: types } = kafkajs;
  const compress = ({ buffer }: { buffer: Buffer }): Promise<Buffer> => promisify(gzip)(buffer);
  codecs[types.GZIP] = () => ({ compress, decompress: DECOMPRESS.gzip });
  codecs[types.Snappy] = () => ({ decompress: DECOMPRESS.snappy });
  codecs[types.LZ4] = () => ({ decompress: DECOMPRESS.lz4 });
  codecs[types.ZSTD] = () => ({ decompress: DECOMPRESS.zstd });
}
