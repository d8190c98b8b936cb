/** Builds a message from big-endian fields. For signalling: the data path writes in place. */
export class Writer {
  /** Most messages and elements are a few octets, for which a list costs less than a Buffer. */
  private readonly octets: number[] = [];

  get length(): number {
    return this.octets.length;
  }

  u8(value: number): this {
    this.octets.push(value & 0xff);
    return this;
  }

  u16(value: number): this {
    return this.u8(value >>> 8).u8(value);
  }

  u32(value: number): this {
    return this.u16(value >>> 16).u16(value);
  }

  bytes(value: Uint8Array): this {
    for (let at = 0; at < value.length; at++) this.octets.push(value[at]!);
    return this;
  }

  /** A value behind one length octet. */
  lv(value: Uint8Array): this {
    if (value.length > 255) throw new RangeError(`${value.length} octets do not fit one length octet`);
    return this.u8(value.length).bytes(value);
  }

  tlv(tag: number, value: Uint8Array): this {
    return this.u8(tag).lv(value);
  }

  finish(): Buffer {
    const { octets } = this;
    const bytes = Buffer.allocUnsafe(octets.length);
    for (let at = 0; at < octets.length; at++) bytes[at] = octets[at]!;
    return bytes;
  }
}
