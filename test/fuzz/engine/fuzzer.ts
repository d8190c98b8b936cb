/** Fuzzes one target: an input that reaches something new joins the corpus, and is mutated in turn. */
import type { Target } from '../target.js';
import type { Coverage } from './coverage.js';
import { dictionaryOf, mutator } from './mutate.js';

const MAX_LENGTH = 2048;

export interface Observer {
  onStart?(input: Buffer): void;
  onNewCoverage?(input: Buffer): void;
  onFinding(input: Buffer, error: unknown): void;
}

export class Fuzzer {
  executions = 0;
  accepted = 0;
  readonly features = new Set<number>();
  readonly corpus: Buffer[];
  private readonly mutate: () => Buffer;

  constructor(
    readonly target: Target,
    private readonly coverage: Coverage,
    private readonly observer: Observer,
    random: (limit: number) => number,
  ) {
    this.corpus = [...target.seeds];
    const { maxLength = MAX_LENGTH, text, seeds } = target;
    this.mutate = mutator(random, this.corpus, maxLength, text ? dictionaryOf(seeds) : undefined);
  }

  async runSeeds() {
    for (const seed of this.target.seeds) await this.execute(seed);
  }

  /** Keeps the input if it reaches something new. Without one, it makes one. */
  async step(input = this.mutate()) {
    if (!(await this.execute(input))) return;
    this.corpus.push(Buffer.from(input));
    this.observer.onNewCoverage?.(input);
  }

  private async execute(input: Buffer) {
    this.observer.onStart?.(input);
    this.executions++;
    this.coverage.reset();
    try {
      if (await this.target.run(Buffer.from(input))) this.accepted++;
    } catch (error) {
      this.observer.onFinding(input, error);
      return false;
    }
    return this.coverage.addFeaturesTo(this.features);
  }
}
