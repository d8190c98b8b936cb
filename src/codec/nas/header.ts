/** The protocol discriminator, transaction identifier and message type of TS 24.007 §11.2.3. */
import { Writer } from '../writer.js';

const GMM = 0x8;
const SM = 0xa;
const EXTENDED_TI = 7;

export interface Transaction {
  /** 0 to 127; 7 and above take an extension octet. */
  readonly ti: number;
  /** False from the side that allocated the TI, true towards it. An answer inverts it. */
  readonly tiFlag: boolean;
}

/** `length` is the octets before the first element. */
export type NasHeader =
  | { readonly protocol: 'gmm'; readonly messageType: number; readonly length: number }
  | ({ readonly protocol: 'sm'; readonly messageType: number; readonly length: number } & Transaction)
  | { readonly protocol: 'other' };

/**
 * Never throws. `other` is whatever gets no answer: another protocol, a message that ends before its
 * type (TS 24.008 §8.2), a skip indicator that is set, or a TI extension that goes on (§8.3.2).
 */
export function peekNasHeader(bytes: Buffer): NasHeader {
  const [first, second, third] = [bytes[0], bytes[1], bytes[2]];
  if (first === undefined || second === undefined) return { protocol: 'other' };
  if (first === GMM) return { protocol: 'gmm', messageType: second, length: 2 };
  if ((first & 0x0f) !== SM) return { protocol: 'other' };
  const ti = (first >> 4) & 7;
  const tiFlag = first >= 0x80;
  if (ti !== EXTENDED_TI) return { protocol: 'sm', messageType: second, length: 2, ti, tiFlag };
  if (third === undefined || second < 0x80) return { protocol: 'other' };
  return { protocol: 'sm', messageType: third, length: 3, ti: second & 0x7f, tiFlag };
}

/** A transaction identifier, with `low` in the other half of its first octet. */
export function writeTransaction(writer: Writer, { ti, tiFlag }: Transaction, low: number): Writer {
  writer.u8((tiFlag ? 0x80 : 0) | (Math.min(ti, EXTENDED_TI) << 4) | low);
  return ti >= EXTENDED_TI ? writer.u8(0x80 | ti) : writer;
}

/** Starts an SM message if there is a transaction, and a GMM message if not. */
export function startMessage(messageType: number, transaction: Transaction | undefined): Writer {
  const writer = new Writer();
  return (transaction ? writeTransaction(writer, transaction, SM) : writer.u8(GMM)).u8(messageType);
}
