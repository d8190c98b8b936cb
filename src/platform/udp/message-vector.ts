import type { Libc } from '../libc.js';

/** Datagrams in one system call. */
export const BATCH = 64;
/**
 * Room for the largest datagram; pages that none reaches are never touched. It is not a multiple of the page
 * size, or every slot would start in the same cache set.
 */
export const STRIDE = 0x10000 + 192;
export const [SOL_UDP, UDP_SEGMENT] = [17, 103];

/**
 * The layout on a 64-bit Linux, in 32-bit words: an array of `struct mmsghdr`, one of `struct iovec`, one
 * of `sockaddr_in6`, and one of `struct cmsghdr` with a segment size.
 */
const HEADER_WORDS = 16;
const [NAME, NAME_LENGTH, IOVEC, IOVEC_COUNT, CONTROL, CONTROL_LENGTH, MESSAGE_LENGTH] = [
  0, 2, 4, 6, 8, 10, 14,
];
const IOVEC_WORDS = 4;
const DATA_LENGTH = 2;
export const ADDRESS_WORDS = 7;
const CMSG_WORDS = 6;
const [CMSG_LENGTH, SEGMENT_SIZE] = [18, 4];
const IOVECS = BATCH * HEADER_WORDS;
const ADDRESSES = IOVECS + BATCH * IOVEC_WORDS;
const CMSGS = ADDRESSES + BATCH * ADDRESS_WORDS;

/** The argument of `recvmmsg` or `sendmmsg`, made once: a header, an address and a slot of `data` for each message. */
export class MessageVector {
  readonly headers = Buffer.allocUnsafeSlow(4 * (CMSGS + BATCH * CMSG_WORDS)).fill(0);
  readonly words = new Int32Array(this.headers.buffer);
  readonly data: Buffer;
  /** The headers as they are at first, with each message pointing to the slot of its own number. */
  private readonly own: Int32Array;

  constructor(lib: Libc) {
    this.data = Buffer.allocUnsafeSlow(BATCH * STRIDE);
    const [base, dataBase] = [lib.address(this.headers), lib.address(this.data)];
    const point = (word: number, to: bigint): number => this.headers.writeBigUInt64LE(to, 4 * word);
    for (let index = 0; index < BATCH; index++) {
      const [header, iovec] = [index * HEADER_WORDS, IOVECS + index * IOVEC_WORDS];
      point(header + NAME, base + BigInt(4 * this.addressAt(index)));
      point(header + IOVEC, base + BigInt(4 * iovec));
      point(header + CONTROL, base + BigInt(4 * (CMSGS + index * CMSG_WORDS)));
      this.words.set([CMSG_LENGTH, 0, SOL_UDP, UDP_SEGMENT], CMSGS + index * CMSG_WORDS);
      point(iovec, dataBase + BigInt(index * STRIDE));
      this.words[header + IOVEC_COUNT] = 1;
      this.setLength(index, STRIDE);
      this.resetAddress(index);
    }
    this.own = this.words.slice(0, IOVECS);
  }

  /** Where a message's address starts in `words`. */
  addressAt(index: number): number {
    return ADDRESSES + index * ADDRESS_WORDS;
  }

  /** Restores the length of the address buffer, which the kernel shortens to that of the last address it wrote. */
  resetAddress(index: number): void {
    this.words[index * HEADER_WORDS + NAME_LENGTH] = 4 * ADDRESS_WORDS;
  }

  receivedLength(index: number): number {
    return this.words[index * HEADER_WORDS + MESSAGE_LENGTH] ?? 0;
  }

  length(index: number): number {
    return this.words[IOVECS + index * IOVEC_WORDS + DATA_LENGTH] ?? 0;
  }

  setLength(index: number, length: number): void {
    this.words[IOVECS + index * IOVEC_WORDS + DATA_LENGTH] = length;
  }

  /** Makes a message of `count` slots from `first` on. The kernel cuts it apart again, at the length of the first. */
  setMessage(message: number, first: number, count: number): void {
    const { words, own } = this;
    const header = message * HEADER_WORDS;
    const source = first * HEADER_WORDS;
    for (let half = 0; half < 2; half++) {
      words[header + NAME + half] = own[source + NAME + half] ?? 0;
      words[header + IOVEC + half] = own[source + IOVEC + half] ?? 0;
    }
    words[header + IOVEC_COUNT] = count;
    words[header + CONTROL_LENGTH] = count > 1 ? 4 * CMSG_WORDS : 0;
    words[CMSGS + message * CMSG_WORDS + SEGMENT_SIZE] = this.length(first);
  }

  /** How many slots a message has. */
  slots(message: number): number {
    return this.words[message * HEADER_WORDS + IOVEC_COUNT] ?? 0;
  }
}
