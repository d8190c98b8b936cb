/** The string dictionary of ITU-T V.42bis (§6): a tree for each character, a codeword for each node. */

export interface V42bisParameters {
  /** N2, the number of codewords: 512 to 65,535. */
  readonly codewords: number;
  /** N7, the longest string: 6 to 250. */
  readonly strlen: number;
}

/** §9: the control codewords of compressed mode. */
export const Control = { etm: 0, flush: 1, stepUp: 2 } as const;
/** §9: what may follow the escape character in transparent mode. */
export const Command = { ecm: 0, eid: 1, reset: 2 } as const;
/** §9.2: the escape character moves on by this whenever it occurs in the data, in either mode. */
export const ESCAPE_STEP = 51;
export const INITIAL_WIDTH = 9;
/** N6: the codeword of character 0. */
export const FIRST_ROOT = 3;
/** This can stand for "no string", because codeword 0 is a control codeword. */
export const NONE = 0;

/** N5, the first codeword of a string that is longer than one character. */
const FIRST_STRING = FIRST_ROOT + 256;
const CAPACITY = 0x10000;

/** Takes 512 KiB whatever the parameters. A reset touches only the roots. */
export class Dictionary {
  /** §6.3: the entry that the last string match created. The next match may not use it. */
  private newest = NONE;
  private readonly parent = new Uint16Array(CAPACITY);
  private readonly child = new Uint16Array(CAPACITY);
  private readonly sibling = new Uint16Array(CAPACITY);
  private readonly character = new Uint8Array(CAPACITY);
  private readonly length = new Uint8Array(CAPACITY);
  private codewords = 0;
  private strlen = 0;
  /** C1: the next entry to fill. Once the dictionary is `full`, it is the only empty one. */
  private vacant = FIRST_STRING;
  private full = false;

  constructor() {
    for (let code = FIRST_ROOT; code < FIRST_STRING; code++) {
      this.character[code] = code - FIRST_ROOT;
      this.length[code] = 1;
    }
  }

  /** §6.2 */
  reset({ codewords, strlen }: V42bisParameters): void {
    this.child.fill(NONE, FIRST_ROOT, FIRST_STRING);
    this.codewords = codewords;
    this.strlen = strlen;
    this.vacant = FIRST_STRING;
    this.full = false;
    this.newest = NONE;
  }

  has(code: number): boolean {
    return this.full ? code < this.codewords && code !== this.vacant : code < this.vacant;
  }

  lengthOf(code: number): number {
    return this.length[code]!;
  }

  /** Writes the string so that it ends before `end`. */
  spell(code: number, out: Uint8Array, end: number): void {
    for (let node = code, at = end; node !== NONE; node = this.parent[node]!)
      out[--at] = this.character[node]!;
  }

  /**
   * One step of string matching (§6.3): the codeword of `string` with `character` appended. NONE if the
   * match ends here, and the dictionary has then been updated.
   */
  extend(string: number, character: number): number {
    const longer = this.find(string, character);
    if (longer !== NONE && longer !== this.newest) return longer;
    this.newest = longer === NONE ? this.add(string, character) : NONE;
    return NONE;
  }

  /** §6.4: the update for a string that has ended, and the character after it. */
  update(string: number, character: number): void {
    this.newest = this.find(string, character) === NONE ? this.add(string, character) : NONE;
  }

  private find(string: number, character: number): number {
    let node = this.child[string]!;
    while (node !== NONE && this.character[node] !== character) node = this.sibling[node]!;
    return node;
  }

  private add(string: number, character: number): number {
    if (this.length[string]! >= this.strlen) return NONE;
    const code = this.vacant;
    this.parent[code] = string;
    this.character[code] = character;
    this.length[code] = this.length[string]! + 1;
    this.child[code] = NONE;
    this.sibling[code] = this.child[string]!;
    this.child[string] = code;
    this.recover();
    return code;
  }

  /** §6.5: the next entry that is empty or a leaf. There is always another leaf, as N7 < N2 − N5. */
  private recover(): void {
    do {
      if (++this.vacant === this.codewords) {
        this.vacant = FIRST_STRING;
        this.full = true;
      }
    } while (this.full && this.child[this.vacant] !== NONE);
    if (this.full) this.detach(this.vacant);
  }

  private detach(leaf: number): void {
    const parent = this.parent[leaf]!;
    let node = this.child[parent]!;
    if (node === leaf) {
      this.child[parent] = this.sibling[leaf]!;
      return;
    }
    while (this.sibling[node] !== leaf) node = this.sibling[node]!;
    this.sibling[node] = this.sibling[leaf]!;
  }
}
