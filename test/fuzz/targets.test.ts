import { readdirSync } from 'node:fs';
import { expect } from 'chai';
import { SEED } from '../support/bytes.js';
import { projectPath } from '../support/files.js';
import { Coverage } from './engine/coverage.js';
import { Fuzzer } from './engine/fuzzer.js';
import { seededRandom } from './engine/mutate.js';
import { FAMILIES, loadFamily } from './target.js';

const MUTATIONS = 20;
const families = await Promise.all(FAMILIES.map(loadFamily));

describe('fuzz targets', () => {
  for (const target of families.flatMap(({ targets }) => targets)) {
    it(`${target.name} accepts a seed, and finds no fault in its seeds and some mutations`, async () => {
      const findings = [];
      const onFinding = (input, error) => findings.push(`${input.toString('hex')}: ${error.stack}`);
      const fuzzer = new Fuzzer(target, new Coverage(), { onFinding }, seededRandom(SEED));
      await fuzzer.runSeeds();
      const { accepted } = fuzzer;
      for (let count = 0; count < MUTATIONS; count++) await fuzzer.step();
      expect(findings).to.deep.equal([]);
      expect(accepted, 'seeds that were accepted').to.be.above(0);
    });
  }

  it('exist for every folder of src/codec', () => {
    const entries = readdirSync(projectPath('src/codec'), { withFileTypes: true });
    const folders = entries.filter((entry) => entry.isDirectory()).map(({ name }) => name);
    const names = families.flatMap(({ targets }) => targets.map(({ name }) => name));
    const hasTarget = (folder) => names.some((name) => name === folder || name.startsWith(`${folder}-`));
    expect(folders).to.include('nas');
    expect(
      folders.filter((folder) => !hasTarget(folder)),
      'folders with no target of their name',
    ).to.deep.equal([]);
  });
});
