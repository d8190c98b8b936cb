import { createHmac, randomBytes } from 'node:crypto';

const ROUNDS = 10;

/** Functions of a random key, which exists only in this object. */
export class SecretKey {
  readonly #key: Buffer;

  constructor(key: Buffer = randomBytes(32)) {
    this.#key = key;
  }

  /** So many hex digits that stand for the text. */
  hash(text: string, digits: number): string {
    return createHmac('sha256', this.#key).update(text).digest('hex').slice(0, digits);
  }

  /**
   * Shuffles the numbers from 0 to below `size`, differently for each `purpose`, so no two get the same result. It is
   * a Feistel network on the next even number of bits, which is repeated until the result is in range.
   */
  permute(purpose: string, value: bigint, size: bigint): bigint {
    const bits = BigInt(Math.ceil((size - 1n).toString(2).length / 2));
    const mask = (1n << bits) - 1n;
    do {
      let [left, right] = [value >> bits, value & mask];
      for (let round = 0; round < ROUNDS; round++) {
        const mixed = BigInt(`0x${this.hash(`${purpose} ${size} ${round} ${right}`, 16)}`);
        [left, right] = [right, left ^ (mixed & mask)];
      }
      value = (left << bits) | right;
    } while (value >= size);
    return value;
  }

  /** Shuffles the numbers from `least` to `most`. Any other stays as it is. */
  permuteWithin(purpose: string, value: number, least: number, most: number): number {
    if (value < least || value > most) return value;
    return least + Number(this.permute(purpose, BigInt(value - least), BigInt(most - least + 1)));
  }

  /** Gives as many digits. */
  permuteDigits(purpose: string, digits: string): string {
    if (digits === '') return '';
    const shuffled = this.permute(purpose, BigInt(digits), 10n ** BigInt(digits.length));
    return String(shuffled).padStart(digits.length, '0');
  }
}
