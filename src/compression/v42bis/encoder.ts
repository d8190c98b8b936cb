import {
  Command,
  Control,
  type Dictionary,
  FIRST_ROOT,
  INITIAL_WIDTH,
  NONE,
  type V42bisParameters,
} from './dictionary.js';

/**
 * V.42bis §7, for one packet at a time: initialise, enter compressed mode, encode, flush. It never
 * returns to transparent mode, because a packet that does not shrink is better sent as it is.
 */
export class V42bisEncoder {
  private at = 0;
  private limit = 0;
  /** C2, the present size of a codeword in bits. */
  private width = INITIAL_WIDTH;
  private bits = 0;
  private bitCount = 0;

  constructor(private readonly dictionary: Dictionary) {}

  /** Writes `out` from `at` on, and gives the end. -1 if that would be past `limit`. */
  encode(
    parameters: V42bisParameters,
    input: Uint8Array,
    start: number,
    end: number,
    out: Uint8Array,
    at: number,
    limit: number,
  ): number {
    if (start === end) return at;
    const { dictionary } = this;
    dictionary.reset(parameters);
    this.at = at;
    this.limit = limit;
    this.width = INITIAL_WIDTH;
    this.bits = this.bitCount = 0;
    // §7.8.1, with the initial escape character.
    this.put(out, 0, 8);
    this.put(out, Command.ecm, 8);
    let string = FIRST_ROOT + input[start]!;
    for (let next = start + 1; next < end; next++) {
      const character = input[next]!;
      const longer = dictionary.extend(string, character);
      if (longer === NONE) this.putString(out, string);
      if (this.at > limit) return -1;
      string = longer === NONE ? FIRST_ROOT + character : longer;
    }
    this.putString(out, string);
    // §7.9
    if (this.bitCount > 0) {
      this.put(out, Control.flush, this.width);
      this.put(out, 0, -this.bitCount & 7);
    }
    return this.at > limit ? -1 : this.at;
  }

  /** §7.4 */
  private putString(out: Uint8Array, code: number): void {
    while (code >> this.width !== 0) this.put(out, Control.stepUp, this.width++);
    this.put(out, code, this.width);
  }

  /** §7.5: the least significant bit goes first. */
  private put(out: Uint8Array, value: number, width: number): void {
    this.bits |= value << this.bitCount;
    for (this.bitCount += width; this.bitCount >= 8; this.bitCount -= 8) {
      if (this.at < this.limit) out[this.at] = this.bits;
      this.at++;
      this.bits >>>= 8;
    }
  }
}
