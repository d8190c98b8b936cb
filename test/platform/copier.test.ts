import { expect } from 'chai';
import fc from 'fast-check';
import { Copier } from '../../src/platform/copier.js';
import { SEED } from '../support/bytes.js';

describe('Copier', () => {
  it('copies as Buffer.copy does, from any buffer and at any alignment', () => {
    const copy = fc.tuple(fc.uint8Array({ maxLength: 600, size: 'max' }), fc.nat(9), fc.nat(9));
    const property = fc.property(fc.array(copy), (copies) => {
      const [target, expected] = [Buffer.alloc(700).subarray(3), Buffer.alloc(697)];
      const copier = new Copier(target);
      for (const [bytes, skipped, at] of copies) {
        const from = Buffer.from(bytes);
        const start = Math.min(skipped, from.length);
        copier.copy(from, start, from.length, at);
        from.copy(expected, at, start);
        expect(target.equals(expected)).to.equal(true);
      }
    });
    fc.assert(property, { seed: SEED });
  });
});
