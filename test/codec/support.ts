import { expect } from 'chai';
import fc from 'fast-check';
import { DecodeError, tryDecode } from '../../src/codec/decode-error.js';
import { assertTotal, damaged, hex, SEED } from '../support/bytes.js';

/** A test for each pair of bytes and value, and one that damages them. */
export function itPairs(decode, encode, pairs) {
  for (const [text, value] of pairs) {
    it(`pairs ${value.type ?? 'a list'} with ${text.slice(0, 50)}`, () => {
      expect(decode(hex(text))).to.deep.equal(value);
      expect(encode(value).toString('hex')).to.equal(hex(text).toString('hex'));
    });
  }
  it('gives a value or a DecodeError for any bytes', () => assertTotal(decode, samplesOf(pairs)));
}

/** The same, for samples that are `{ message, bytes }`. */
export function itMatches(decode, encode, samples) {
  itPairs(
    decode,
    encode,
    samples.map(({ message, bytes }) => [bytes.toString('hex'), message]),
  );
}

export const samplesOf = (pairs) => pairs.map(([text]) => hex(text));

export function itRefuses(decode, cases) {
  for (const [what, text, fault] of cases) {
    it(`calls ${what} ${fault}`, () => {
      expect(tryDecode(decode, hex(text)))
        .to.be.instanceOf(DecodeError)
        .with.property('fault', fault);
    });
  }
}

/** An in-place reader never throws, and the octets around its range make no difference to it. */
export function itStaysInRange(read, samples) {
  it('reads any bytes, and only those in its range', () => {
    assertTotal((bytes) => read(bytes, 0, bytes.length), samples);
    const between = (bytes, fill) =>
      read(Buffer.concat([Buffer.alloc(5, fill), bytes, Buffer.alloc(300, fill)]), 5, 5 + bytes.length);
    fc.assert(
      fc.property(damaged(samples), fc.nat(255), (bytes, fill) => {
        expect(between(bytes, fill)).to.deep.equal(between(bytes, fill ^ 0xff));
      }),
      { seed: SEED, numRuns: 1000 },
    );
  });
}
