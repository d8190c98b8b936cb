import { expect } from 'chai';
import { DecodeError } from '../../src/codec/decode-error.js';
import * as per from '../../src/codec/per/index.js';
import { hex } from '../support/bytes.js';

/** Puts one bit before the type, so that any padding shows in the encoding. */
const behindBit = (type) => per.sequence({ first: per.unsigned(1), value: type });
const CHOICE = per.extensibleChoice({ a: per.unsigned(2), b: per.unsigned(3) }, { c: per.unsigned(8) });

describe('aligned PER', () => {
  for (const [name, type, value, text] of [
    ['a range of one', per.integer(7, 7), 7, '80'],
    ['a range of 255', per.integer(0, 254), 254, 'ff00'],
    ['a range of 256', per.integer(1, 256), 256, '80ff'],
    ['a range of 64K', per.integer(0, 65535), 1, '800001'],
    ['the least of a wide range', per.integer(0, 0xffffffff), 0, '8000'],
    ['the most of a wide range', per.integer(0, 0xffffffff), 0xffffffff, 'e0ffffffff'],
    ['16 bits', per.unsigned(16), 0xffff, 'ffff80'],
    ['24 bits', per.unsigned(24), 1, '80000001'],
    ['a sized string', per.octetString(3, 8), hex('01020304'), '9001020304'],
    ['a long string', per.OCTETS, Buffer.alloc(128), `808080${'00'.repeat(128)}`],
    ['an added name', per.enumerated(['a', 'b'], ['c', 'd']), 'd', 'c080'],
    ['an alternative', CHOICE, { choice: 'b', value: 7 }, 'bc'],
    ['an added alternative', CHOICE, { choice: 'c', value: 9 }, 'c0000109'],
    ['a list', per.sequenceOf(1, 4, per.unsigned(2)), [3, 1], 'ba'],
    ['an absent component', per.extensibleSequence({ a: per.optional(per.unsigned(2)) }), {}, '80'],
  ]) {
    it(`reads and writes ${name}`, () => {
      expect(per.encodePer(behindBit(type), { first: 1, value }).toString('hex')).to.equal(text);
      expect(per.decodePer(behindBit(type), hex(text)).value).to.deep.equal(value);
    });
  }

  it('reads on behind the additions of a sequence', () => {
    const type = per.sequence({
      inner: per.extensibleSequence({ a: per.unsigned(7) }),
      last: per.unsigned(8),
    });
    expect(per.decodePer(type, hex('85 0540 01aa 02bbcc 2a'))).to.deep.equal({ inner: { a: 5 }, last: 42 });
  });

  it('refuses a number above its range, a fragment, and an unknown extension', () => {
    expect(() => per.decodePer(per.integer(0, 4), hex('e0'))).to.throw(DecodeError, '7 is above 4');
    expect(() => per.decodePer(per.OCTETS, hex('c1'))).to.throw(DecodeError, 'fragmented');
    expect(() => per.decodePer(CHOICE, hex('810100'))).to.throw(per.UnknownValueError);
    expect(() => per.encodePer(per.OCTETS, Buffer.alloc(16384))).to.throw(RangeError);
  });
});
