import { expect } from 'chai';
import { DEMO_CELLS, playStory } from '../../src/simulator/demo-story.js';
import { Bss } from '../../src/simulator/index.js';
import { CIPHERED, GB, IU, scenario } from '../support/lab.js';

describe("the demo's story", () => {
  scenario('gives all nine CDR events', `${CIPHERED}cdr interval 3\n${IU}`, async (lab) => {
    const bss = await lab.run(Bss.start(lab.world, { sgsn: GB, nsei: 2, cells: DEMO_CELLS }));
    lab.hlr.defaultSubscription = undefined;
    await lab.run(playStory({ bss, hlr: lab.hlr, rnc: lab.rnc, beatMs: 500, say: () => {} }));
    expect(new Set(lab.cdrEvents).size).to.equal(9);
  });
});
