import { expect } from 'chai';
import { SEED } from '../support/bytes.js';
import { Coverage } from './engine/coverage.js';
import { Fuzzer } from './engine/fuzzer.js';
import { instrument } from './engine/instrument.js';
import { seededRandom } from './engine/mutate.js';

/** Blind mutation would need some 2^32 tries to get past all four checks. */
const LOCK = `
  function run(bytes: Buffer): boolean {
    if (bytes[0] !== 0x46) return false;
    if (bytes[1] === 0x55 && bytes[2] === 0x5a) {
      switch (bytes[3]) {
        case 0x21:
          throw new Error('opened');
      }
    }
    return true;
  }`;

/** Fuzzes the function `run` of the source up to its first finding. */
async function firstFinding(source: string, seed: Buffer) {
  const coverage = new Coverage();
  const code = instrument(source, 'src/sample.ts').replace(/^export \{\};$/m, '');
  const run = new Function('globalThis', `${code}\nreturn run;`)({ fuzzCoverage: coverage });
  let finding;
  const onFinding = (input, { message }) => (finding = { input, message });
  const target = { name: 'sample', seeds: [seed], run, maxLength: 4 };
  const fuzzer = new Fuzzer(target, coverage, { onFinding }, seededRandom(SEED));
  await fuzzer.runSeeds();
  while (finding === undefined && fuzzer.executions < 500_000) await fuzzer.step();
  return finding;
}

describe('the fuzzer', () => {
  it('follows coverage through checks that chance would not pass', async () => {
    expect(await firstFinding(LOCK, Buffer.alloc(4))).to.deep.equal({
      input: Buffer.from('FUZ!'),
      message: 'opened',
    });
  });

  it('reports a loop that never ends', async () => {
    const { message } = await firstFinding('function run() { for (;;); }', Buffer.alloc(1));
    expect(message).to.match(/^a hang/);
  });
});
