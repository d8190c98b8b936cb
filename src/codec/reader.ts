import { DecodeError } from './decode-error.js';

/** Reads big-endian fields from the front of a message. Reading past the end is a DecodeError. */
export class Reader {
  constructor(
    private readonly data: Buffer,
    private offset: number = 0,
  ) {}

  get remaining(): number {
    return this.data.length - this.offset;
  }

  peek(): number {
    const octet = this.u8();
    this.offset--;
    return octet;
  }

  u8(): number {
    return this.data[this.advance(1)]!;
  }

  u16(): number {
    return this.data.readUInt16BE(this.advance(2));
  }

  u32(): number {
    return this.data.readUInt32BE(this.advance(4));
  }

  /** A view of the input, not a copy. */
  bytes(length: number): Buffer {
    const start = this.advance(length);
    return this.data.subarray(start, start + length);
  }

  /** A value behind one length octet. */
  lv(): Buffer {
    return this.bytes(this.u8());
  }

  rest(): Buffer {
    return this.bytes(this.remaining);
  }

  private advance(length: number): number {
    if (length > this.remaining) {
      throw new DecodeError('too-short', `${length} octets wanted at ${this.offset}, ${this.remaining} left`);
    }
    this.offset += length;
    return this.offset - length;
  }
}
