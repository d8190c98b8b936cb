import { expect } from 'chai';
import fc from 'fast-check';
import { Timers } from '../../src/platform/timers.js';
import { SEED } from '../support/bytes.js';
import { World } from '../support/world.js';

describe('Timers', () => {
  it('fires each running timer once, at its deadline', async () => {
    const operations = fc.array(fc.tuple(fc.nat(200), fc.option(fc.nat(50))), {
      maxLength: 400,
      size: 'max',
    });
    const property = fc.asyncProperty(operations, async (list) => {
      const world = new World();
      const [expected, fired] = [new Map(), []];
      const timers = new Timers(world.clock, (key) => fired.push([key, world.elapsed]));
      for (const [key, ms] of list) {
        if (ms === null) timers.stop(key);
        else timers.start(key, ms);
        if (ms === null) expected.delete(key);
        else expected.set(key, ms);
      }
      await world.advance(100);
      expect(fired.sort()).to.deep.equal([...expected].sort());
      expect(timers.size).to.equal(0);
    });
    await fc.assert(property, { seed: SEED, numRuns: 50 });
  });

  it('rests between the slices of a burst of expiries while packets flow', async () => {
    const world = new World();
    const fired = [];
    const timers = new Timers({ ...world.clock, restMs: () => 1 }, () => fired.push(world.elapsed));
    for (let key = 0; key < 100; key++) timers.start(key, 10);
    await world.advance(100);
    expect(fired).to.have.length(100);
    expect([...new Set(fired)]).to.deep.equal([10, 11, 12, 13]);
  });
});
