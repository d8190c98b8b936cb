import { expect } from 'chai';
import fc from 'fast-check';
import kafkajs from 'kafkajs';
import { partitionOf } from '../../sinks/kafka/previous.js';
import { encodeRecord, kafkajsEncoder } from '../../sinks/kafka/record-encoder.js';

const SEEDED = { seed: 1, numRuns: 300 };
const text = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.nat(20_000).map((length) => 'é'.repeat(length)),
  fc.constant('\ud800'),
);

describe('what the Kafka sink encodes itself', () => {
  it('has the bytes of message format 2', () => {
    const { buffer } = encodeRecord({ offsetDelta: 64, key: 'k', value: '{}', headers: { a: '1' } });
    expect(buffer.toString('hex')).to.equal(
      '1c' + '0000' + '8001' + '026b' + '047b7d' + '02' + '0261' + '0231',
    );
  });

  it('gives each record the bytes that kafkajs gives it', () => {
    const field = fc.oneof({ arbitrary: text, weight: 8 }, fc.constant(Buffer.from('bytes')));
    const record = fc.record({
      offsetDelta: fc.nat(100_000),
      timestampDelta: fc.constantFrom(0, 0, 0, 1000),
      key: fc.option(field),
      value: field,
      headers: fc.dictionary(fc.string(), field, { maxKeys: 4 }),
    });
    fc.assert(
      fc.property(record, (each) => encodeRecord(each).buffer.equals(kafkajsEncoder(each).buffer)),
      SEEDED,
    );
  });

  it('chooses the partition that kafkajs chooses', () => {
    const choose = kafkajs.Partitioners.DefaultPartitioner();
    const property = fc.property(
      fc.string({ unit: 'binary' }),
      fc.integer({ min: 1, max: 300 }),
      (key, length) => {
        const partitionMetadata = Array.from({ length }, (_, partitionId) => ({ partitionId, leader: 1 }));
        expect(partitionOf(key, length)).to.equal(choose({ topic: '', partitionMetadata, message: { key } }));
      },
    );
    fc.assert(property, SEEDED);
  });
});
