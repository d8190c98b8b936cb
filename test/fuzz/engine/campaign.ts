/** Fuzzes the targets of one family in turn, keeps their corpus and findings on disk, and reports. */
import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import type { Family, Target } from '../target.js';
import type { Coverage } from './coverage.js';
import { Fuzzer } from './fuzzer.js';
import { seededRandom } from './mutate.js';
import { startWatchdog, withTimeLimit } from './watchdog.js';

const REPORT_MS = 60_000;

/** A target with more to explore gets a longer turn. */
const turnMs = ({ features }: Fuzzer) => 20 + features.size / 10;

const digest = (content: Buffer | string) => createHash('sha1').update(content).digest('hex').slice(0, 12);

/** Findings are of one kind if their errors have the same name, and the same two innermost places in our code. */
const kindOf = (error) => `${error?.name} ${error?.stack?.match(/\w+\.ts:\d+/g)?.slice(0, 2)}`;

export class Campaign {
  /** The length of the shortest input for each kind of finding. */
  private readonly findings = new Map<string, number>();
  private readonly fuzzers: Fuzzer[];
  private readonly watchdog: ReturnType<typeof startWatchdog>;

  constructor(
    private readonly family: Family,
    private readonly coverage: Coverage,
    private readonly folder: string,
    seed: number,
  ) {
    mkdirSync(join(folder, 'findings'), { recursive: true });
    this.watchdog = startWatchdog(join(folder, 'findings', 'hang'));
    this.fuzzers = family.targets.map(withTimeLimit).map((target) => {
      mkdirSync(this.corpusOf(target), { recursive: true });
      const observer = {
        onStart: this.watchdog.watch,
        onNewCoverage: (input) => writeFileSync(join(this.corpusOf(target), digest(input)), input),
        onFinding: (input, error) => this.keepFinding(target, input, error),
      };
      return new Fuzzer(target, coverage, observer, seededRandom(seed));
    });
  }

  /** Gives the number of findings. */
  async run(seconds: number) {
    for (const fuzzer of this.fuzzers) await fuzzer.runSeeds();
    this.report('seeds');
    for (const fuzzer of this.fuzzers) {
      const corpus = this.corpusOf(fuzzer.target);
      for (const name of readdirSync(corpus)) await fuzzer.step(readFileSync(join(corpus, name)));
    }
    const start = performance.now();
    const elapsed = () => performance.now() - start;
    for (let turn = 0, reports = 1; elapsed() < 1000 * seconds; turn++) {
      if (elapsed() > reports * REPORT_MS) this.report(`${reports++} min`);
      const fuzzer = this.fuzzers[turn % this.fuzzers.length];
      for (const end = elapsed() + turnMs(fuzzer); elapsed() < end;) await fuzzer.step();
      await setImmediate();
    }
    await this.watchdog.stop();
    this.report('end');
    this.reportDetails();
    return this.findings.size;
  }

  private corpusOf({ name }: Target) {
    return join(this.folder, 'corpus', name);
  }

  private keepFinding({ name }: Target, input: Buffer, error: unknown) {
    const path = join(this.folder, 'findings', `${name}.${digest(kindOf(error))}`);
    const shortest = this.findings.get(path);
    if (shortest !== undefined && shortest <= input.length) return;
    this.findings.set(path, input.length);
    writeFileSync(path, input);
    if (shortest === undefined) console.log(`Finding: ${path}\n${String(error).slice(0, 300)}`);
  }

  private report(when: string) {
    const sum = (count) => this.fuzzers.reduce((total, fuzzer) => total + count(fuzzer), 0);
    const blocks = this.coverage.blocksUnder(this.family.covers);
    console.log(
      `${when}: ${sum(({ executions }) => executions)} executions, ` +
        `${blocks.filter(({ reached }) => reached).length} of ${blocks.length} blocks, ` +
        `${sum(({ features }) => features.size)} features, ${this.findings.size} findings`,
    );
  }

  private reportDetails() {
    const rows = this.fuzzers.map(({ target, executions, accepted, corpus, features }) => [
      target.name,
      { executions, accepted, seeds: target.seeds.length, corpus: corpus.length, features: features.size },
    ]);
    console.table(Object.fromEntries(rows));
    const missed = this.coverage.blocksUnder(this.family.covers).filter(({ reached }) => !reached);
    const lines = new Set(missed.map(({ path, line }) => `${path}:${line}\n`));
    writeFileSync(join(this.folder, 'unreached.txt'), [...lines].join(''));
  }
}
