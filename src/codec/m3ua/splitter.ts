import { HEADER_LENGTH } from './message.js';

const MAX_LENGTH = 65_536;

/** Cuts a TCP stream into M3UA messages by their length fields. */
export class M3uaSplitter {
  /** This is set when a header has an impossible length. That header is the last message returned. */
  broken = false;
  private rest: Buffer = Buffer.alloc(0);

  push(bytes: Buffer): Buffer[] {
    if (this.broken) return [];
    const messages: Buffer[] = [];
    let rest = this.rest.length > 0 ? Buffer.concat([this.rest, bytes]) : bytes;
    while (rest.length >= HEADER_LENGTH) {
      const length = rest.readUInt32BE(4);
      this.broken = length < HEADER_LENGTH || length > MAX_LENGTH;
      if (this.broken) return [...messages, rest.subarray(0, HEADER_LENGTH)];
      if (length > rest.length) break;
      messages.push(rest.subarray(0, length));
      rest = rest.subarray(length);
    }
    this.rest = rest;
    return messages;
  }
}
