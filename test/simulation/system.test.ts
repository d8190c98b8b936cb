/** SEEDS=10000 runs more; FIRST_SEED=N SEEDS=1 repeats one. */
import { simulate } from './guarantees.js';
import { simulatePair } from './pair.js';
import { simulateTwoNodes } from './two-nodes.js';

const FIRST = Number(process.env.FIRST_SEED ?? 1);
const SEEDS = Number(process.env.SEEDS ?? 10);
const PER_TEST = Math.min(SEEDS, 5);

describe('the whole system under faults', function () {
  // A run that is cut off would leave its probes in place, and spoil the next.
  this.timeout(300_000);

  for (const seed of [20, 256, 380, 456, 615, 1259, 2749, 2793, 4602, 5161, 5970, 9761]) {
    it(`keeps its guarantees for seed ${seed}, which has found a fault`, () => simulate(seed));
  }

  for (const seed of [86, 139, 152, 410]) {
    it(`keeps them with two nodes for seed ${seed}, which has found a fault`, () => simulateTwoNodes(seed));
  }

  for (let first = FIRST; first < FIRST + SEEDS; first += PER_TEST) {
    it(`keeps its guarantees for seeds ${first} to ${first + PER_TEST - 1}`, async () => {
      for (let seed = first; seed < first + PER_TEST; seed++) await simulate(seed);
    });

    it(`keeps them through takeovers for seeds ${first} and ${first + 1}`, async () => {
      for (const seed of [first, first + 1]) await simulatePair(seed);
    });

    // A run with two nodes takes several times as long.
    it(`keeps them with two nodes for seed ${first}`, () => simulateTwoNodes(first));
  }
});
