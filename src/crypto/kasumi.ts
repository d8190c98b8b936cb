/** The KASUMI block cipher (TS 35.202), forwards only: its modes never decrypt. */
import { S7, S9 } from './kasumi-s-boxes.js';

// Each half of FI (§4.4) is the XOR of a function of its 9 bits and a function of its 7 bits. These tables
// give both in the layout of KI, 7 bits above 9. They are not exported, so that V8 takes them as constants.
const NINE = Uint16Array.from(S9, (nine) => ((nine & 0x7f) << 9) | nine);
const SEVEN = Uint16Array.from(S7, (seven, input) => ((seven ^ input) << 9) | input);

/** The subkeys in use, eight a round: KL1, KL2, KO1, KI1, KO2, KI2, KO3, KI3. */
const SUBKEYS = new Uint16Array(64);

function rotate(word: number): number {
  return ((word << 1) | (word >> 15)) & 0xffff;
}

/** §4.6, table 2 */
const CONSTANTS = Uint16Array.of(0x0123, 0x4567, 0x89ab, 0xcdef, 0xfedc, 0xba98, 0x7654, 0x3210);

/**
 * Makes the key of these four 32-bit words, the most significant first, the one that `encrypt` uses.
 * The schedule (§4.6) is only rotations, so making it costs less than fetching a stored one from memory.
 */
export function useKey(a: number, b: number, c: number, d: number): void {
  for (let j = 0; j < 8; j++) {
    const pair = j < 4 ? (j < 2 ? a : b) : j < 6 ? c : d;
    const word = j & 1 ? pair & 0xffff : pair >>> 16;
    const primed = word ^ CONSTANTS[j]!;
    // With the word doubled, any 16 consecutive bits are a rotation of it.
    const twice = (word << 16) | word;
    SUBKEYS[j * 8] = twice >> 15;
    SUBKEYS[((j - 2) * 8 + 1) & 63] = primed;
    SUBKEYS[((j - 1) * 8 + 2) & 63] = twice >> 11;
    SUBKEYS[((j - 4) * 8 + 3) & 63] = primed;
    SUBKEYS[((j - 5) * 8 + 4) & 63] = twice >> 8;
    SUBKEYS[((j - 3) * 8 + 5) & 63] = primed;
    SUBKEYS[((j - 6) * 8 + 6) & 63] = twice >> 3;
    SUBKEYS[((j - 7) * 8 + 7) & 63] = primed;
  }
}

function fi(input: number, ki: number): number {
  const middle = NINE[input >> 7]! ^ (SEVEN[input & 0x7f]! ^ ki);
  return NINE[middle & 0x1ff]! ^ SEVEN[middle >> 9]!;
}

/** §4.1: enciphers the two 32-bit words of `block` in place, an odd and an even round at a time. */
export function encrypt(block: Int32Array): void {
  let l0 = block[0]! >>> 16;
  let l1 = block[0]! & 0xffff;
  let r0 = block[1]! >>> 16;
  let r1 = block[1]! & 0xffff;
  for (let round = 0; round < 64; round += 16) {
    const at = round & 48;
    let y = l1 ^ rotate(l0 & SUBKEYS[at]!);
    let x = l0 ^ rotate(y | SUBKEYS[at + 1]!);
    x = fi(x ^ SUBKEYS[at + 2]!, SUBKEYS[at + 3]!) ^ y;
    y = fi(y ^ SUBKEYS[at + 4]!, SUBKEYS[at + 5]!) ^ x;
    r0 ^= y;
    r1 ^= fi(x ^ SUBKEYS[at + 6]!, SUBKEYS[at + 7]!) ^ y;

    x = fi(r0 ^ SUBKEYS[at + 10]!, SUBKEYS[at + 11]!) ^ r1;
    y = fi(r1 ^ SUBKEYS[at + 12]!, SUBKEYS[at + 13]!) ^ x;
    x = fi(x ^ SUBKEYS[at + 14]!, SUBKEYS[at + 15]!) ^ y;
    x ^= rotate(y & SUBKEYS[at + 8]!);
    l0 ^= y ^ rotate(x | SUBKEYS[at + 9]!);
    l1 ^= x;
  }
  block[0] = (l0 << 16) | l1;
  block[1] = (r0 << 16) | r1;
}

/** One block of 8 octets under a key of 16. */
export function kasumi(key: Buffer, input: Buffer): Buffer {
  const block = Int32Array.of(input.readInt32BE(0), input.readInt32BE(4));
  useKey(key.readInt32BE(0), key.readInt32BE(4), key.readInt32BE(8), key.readInt32BE(12));
  encrypt(block);
  const output = Buffer.alloc(8);
  output.writeInt32BE(block[0]!, 0);
  output.writeInt32BE(block[1]!, 4);
  return output;
}
