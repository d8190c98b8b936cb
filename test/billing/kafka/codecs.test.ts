import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { DECOMPRESS, MAX_BATCH_BYTES } from '../../../sinks/kafka/codecs.js';

const TEXT = 'sgsn,'.repeat(20);
/** Its length, the literal `sgsn,`, and copies of 64 and 31 bytes from 5 bytes back. */
const SNAPPY_BLOCK = '64107367736e2cfe05007a0500';

/** The first three are from the gzip, lz4 and zstd commands. */
const SAMPLES = [
  ['gzip', '1f8b08000000000000032b4e2fced329a62d0100a6fafde764000000'],
  ['lz4', '04224d186440a70f0000005f7367736e2c050047507367736e2c000000002d843477'],
  ['zstd', '28b52ffd0458650000287367736e2c01008ca9680188874d45'],
  ['snappy', SNAPPY_BLOCK],
  ['snappy', `82534e415050590000000001000000010000000d${SNAPPY_BLOCK}`],
];

/** Each has memory of its own, as a fetch response has. */
const bytes = (hex) => Buffer.from(Uint8Array.from(Buffer.from(hex, 'hex')).buffer);
const outcome = (codec, input) => DECOMPRESS[codec](input).then(String, (error) => error.message);
/** A zstd frame of blocks that each repeat one byte 128 KiB times. */
const zstdOf = (size) => `28b52ffd0058${'02001000'.repeat(size / 2 ** 17 - 1)}03001000`;

describe("Kafka's compression types", () => {
  for (const [codec, hex] of SAMPLES) {
    it(`reads ${codec} (${hex.slice(0, 8)}), and refuses it cut short`, async () => {
      expect(await outcome(codec, bytes(hex))).to.equal(TEXT);
      expect(await outcome(codec, bytes(hex.slice(0, -4)))).to.include(`cannot read a ${codec} record batch`);
    });
  }

  it('refuses a batch that expands too far', async () => {
    for (const [codec, hex] of [
      [
        'gzip',
        gzipSync(Buffer.alloc(1 << 20))
          .toString('hex')
          .repeat(65),
      ],
      ['snappy', '8180802000'],
      ['lz4', `04224d18607073${'0100008000'.repeat(17)}00000000`],
      ['zstd', zstdOf(MAX_BATCH_BYTES + 2 ** 17)],
    ])
      expect(await outcome(codec, bytes(hex)), codec).to.match(/larger than|too big|more than 64 MiB/);
  });

  it('leaves the rest of a fetch for the next, once it has expanded far enough', async () => {
    const response = bytes(zstdOf(MAX_BATCH_BYTES));
    expect((await DECOMPRESS.zstd(response)).length).to.equal(MAX_BATCH_BYTES);
    expect(await DECOMPRESS.zstd(response.subarray()).catch(({ name }) => name)).to.equal(
      'KafkaJSPartialMessageError',
    );
  });
});
