/** Bit fields, most significant bit first, and the padding of the aligned variant (ITU-T X.691 §11.1). */
import { DecodeError } from '../decode-error.js';

/** Reading past the end is a DecodeError. */
export class BitReader {
  private position = 0;

  constructor(private readonly data: Buffer) {}

  flag(): boolean {
    return this.bits(1) === 1;
  }

  /** Reads up to 48 bits. */
  bits(count: number): number {
    let value = 0;
    for (let at = this.advance(count); at < this.position; at++) {
      value = 2 * value + ((this.data[at >> 3]! >> (7 - (at & 7))) & 1);
    }
    return value;
  }

  align(): this {
    this.position = (this.position + 7) & ~7;
    return this;
  }

  /** Reads from the next octet boundary. The result is a view of the input, not a copy. */
  octets(count: number): Buffer {
    const start = this.align().advance(8 * count) >> 3;
    return this.data.subarray(start, start + count);
  }

  private advance(count: number): number {
    const left = 8 * this.data.length - this.position;
    if (count > left) throw new DecodeError('too-short', `${count} bits wanted, ${left} left`);
    this.position += count;
    return this.position - count;
  }
}

export class BitWriter {
  private readonly data: number[] = [];
  /** Unused bits in the last octet. */
  private spare = 0;

  flag(value: boolean): this {
    return this.bits(value ? 1 : 0, 1);
  }

  bits(value: number, count: number): this {
    for (let bit = count - 1; bit >= 0; bit--) {
      if (this.spare === 0) {
        this.data.push(0);
        this.spare = 8;
      }
      this.data[this.data.length - 1]! |= (Math.floor(value / 2 ** bit) & 1) << --this.spare;
    }
    return this;
  }

  align(): this {
    this.spare = 0;
    return this;
  }

  /** Writes from the next octet boundary. */
  octets(value: Uint8Array): this {
    for (const octet of value) this.data.push(octet);
    return this.align();
  }

  /** §11.1.3: an empty encoding is one zero octet. */
  finish(): Buffer {
    return Buffer.from(this.data.length === 0 ? [0] : this.data);
  }
}
