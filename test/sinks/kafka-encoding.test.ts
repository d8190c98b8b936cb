import { expect } from 'chai';
import fc from 'fast-check';
import kafkajs from 'kafkajs';
import { partitionOf } from '../../sinks/kafka/previous.js';
import { kafkajsRequest, produceRequest } from '../../sinks/kafka/produce-encoder.js';
import { recordBatch } from '../../sinks/kafka/record-batch.js';
import { withNode } from '../../sinks/kafka/sink.js';
import { cdr } from '../support/cdrs.js';

const SEEDED = { seed: 1, numRuns: 300 };
const text = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.nat(20_000).map((length) => 'é'.repeat(length)),
  fc.constant('\ud800'),
);

describe('what the Kafka sink encodes itself', () => {
  const { now } = Date;
  afterEach(() => (Date.now = now));

  it('has the bytes of message format 2', () => {
    const batch = recordBatch([{ key: 'k', value: '{}', headers: { a: '1' } }], 0x1234);
    expect(batch.toString('hex', 0, 17)).to.equal('0000000000000000' + '0000003f' + '00000000' + '02');
    const header = [
      '0000',
      '00000000',
      '0000000000001234',
      '0000000000001234',
      'ffffffffffffffff',
      '0000',
      '00000000',
      '00000001',
    ];
    const record = ['1a', '000000', '026b', '047b7d', '02', '0261', '0231'];
    expect(batch.toString('hex', 21)).to.equal([...header, ...record].join(''));
  });

  it('gives each request the bytes that kafkajs gives it', async () => {
    Date.now = () => 1_700_000_000_000;
    const message = (field) =>
      fc.record({ key: field, value: field, headers: fc.dictionary(fc.string(), field, { maxKeys: 4 }) });
    const messages = fc.oneof(
      { arbitrary: fc.array(message(text), { minLength: 1, maxLength: 4 }), weight: 8 },
      fc.constant(Array(200).fill({ key: '', value: '{}' })),
      fc.array(message(fc.oneof(text, fc.constant(Buffer.from('bytes')))), { minLength: 1, maxLength: 2 }),
      fc.constant([{ key: null, value: '{}' }]),
      fc.constant([{ key: 'k', value: '{}', timestamp: 1000 }]),
    );
    const partitions = fc.array(fc.record({ partition: fc.nat(300), messages }), { maxLength: 2 });
    const produce = fc.record({
      acks: fc.constantFrom(-1, 0, 1),
      timeout: fc.nat(),
      compression: fc.constantFrom(0, 0, 0, 1),
      producerId: fc.constantFrom(-1, -1, -1, 7),
      topicData: fc.array(fc.record({ topic: fc.string(), partitions }), { minLength: 1, maxLength: 2 }),
    });
    const property = fc.asyncProperty(produce, async (each) =>
      (await produceRequest(each).encode()).buffer.equals((await kafkajsRequest(each).encode()).buffer),
    );
    await fc.assert(property, SEEDED);
  });

  it("adds the node's name to a record's JSON once", () => {
    for (const record of [cdr(1), { node: 'other', id: 'a-1' }])
      expect(withNode(record, 'n"é')).to.equal(JSON.stringify({ ...record, node: 'n"é' }));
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
