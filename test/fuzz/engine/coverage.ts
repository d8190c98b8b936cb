/** What the instrumented source has run. An edge is a pair of blocks that ran one after the other. */
const EDGE_SLOTS = 1 << 18;
/** An input that enters more blocks than this counts as a hang. */
const MAX_STEPS = 20_000_000;

export class Coverage {
  private readonly blocks: { path: string; line: number; reached: boolean }[] = [];
  /** How often the present input took each edge, and which of them it took. */
  private readonly counts = new Uint32Array(EDGE_SLOTS);
  private readonly taken: number[] = [];
  private previous = 0;
  private steps = 0;

  /** Each instrumented module calls it as it loads, with the line of each of its blocks. */
  addFile(path: string, lines: number[]) {
    const firstBlock = this.blocks.length;
    for (const line of lines) this.blocks.push({ path, line, reached: false });
    return { firstBlock, enterBlock: this.enterBlock };
  }

  private readonly enterBlock = (block: number) => {
    this.blocks[block].reached = true;
    const edge = (Math.imul(this.previous, 40_503) + block) & (EDGE_SLOTS - 1);
    if (this.counts[edge]++ === 0) this.taken.push(edge);
    this.previous = block;
    if (++this.steps > MAX_STEPS) throw new Error('a hang: the input took too many steps');
  };

  /** To be called before each input. */
  reset() {
    for (const edge of this.taken) this.counts[edge] = 0;
    this.taken.length = this.previous = this.steps = 0;
  }

  /** Adds each edge of the last input to `features`, with the order of magnitude of its count. True if any is new. */
  addFeaturesTo(features: Set<number>) {
    const before = features.size;
    for (const edge of this.taken) features.add(8 * edge + Math.min(31 - Math.clz32(this.counts[edge]), 7));
    // An input that only ends elsewhere takes no new edge, so its last block is a feature too.
    features.add(-1 - this.previous);
    return features.size > before;
  }

  blocksUnder(prefixes: string[]) {
    return this.blocks.filter(({ path }) => prefixes.some((prefix) => path.startsWith(prefix)));
  }
}
