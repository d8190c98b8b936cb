/** What must hold of any decoder, beyond that it does not crash. */
import assert from 'node:assert/strict';
import { DecodeError, tryDecode } from '../../src/codec/decode-error.js';
import { cdrSchema } from '../../src/events/cdr.js';
import * as field from '../../src/events/fields.js';

/** The schema that a decoded field of each name meets once it is in an event or a CDR. */
const EVENT_FIELDS = new Map(
  Object.entries({
    imsi: field.digits,
    imei: field.digits,
    imeisv: field.digits,
    digits: field.digits,
    msisdn: field.msisdn,
    hlr: field.digits,
    apn: cdrSchema.shape.pdp.unwrap().unwrap().shape.apn,
    ipv4: field.ipAddress,
    ipv6: field.ipAddress,
    controlAddress: field.ipAddress,
    userAddress: field.ipAddress,
    mcc: field.rai.shape.mcc,
    mnc: field.rai.shape.mnc,
    lac: field.u16,
    rac: field.octet,
    ci: field.u16,
    sac: field.u16,
    tlli: field.u32,
    tmsi: field.u32,
    ptmsi: field.u32,
    teidData: field.u32,
    teidControl: field.u32,
    controlTeid: field.u32,
    userTeid: field.u32,
    chargingId: field.u32,
    chargingCharacteristics: field.u16,
    contextId: field.octet,
    recovery: field.octet,
    nsapi: field.octet,
    sapi: field.octet,
    ti: field.octet,
  }),
);

/** Events are not checked as they are recorded, so a value that breaks a schema would spoil the log for every reader. */
export function assertFitsEvents(value: unknown, name = '') {
  if (value === undefined || Buffer.isBuffer(value)) return;
  if (typeof value === 'object') {
    for (const [key, inner] of Object.entries(value)) assertFitsEvents(inner, key);
  } else if (Number.isNaN(value) || EVENT_FIELDS.get(name)?.safeParse(value).success === false) {
    assert.fail(`${name} fits no event: ${JSON.stringify(value)}`);
  }
}

/** A message must not start a line of the log, nor steer a terminal. */
export function assertOneLine(message: string) {
  if (/\p{Cc}/u.test(message)) assert.fail(`a control character in ${JSON.stringify(message)}`);
}

/** Undefined for a DecodeError, which is the only error that a decoder may throw. */
export function decoded(decode, bytes: Buffer) {
  const value = tryDecode(decode, bytes);
  if (!(value instanceof DecodeError)) return value;
  assertOneLine(value.message);
  return undefined;
}

/** The same for a reader of text or files, whose error is one line for the user. */
export async function readOrRefused(ErrorType, read) {
  try {
    return await read();
  } catch (error) {
    if (!(error instanceof ErrorType)) throw error;
    assertOneLine(error.message);
    return undefined;
  }
}

/** What decodes fits the events, and encodes to octets that decode and encode to themselves. */
export function checkCodec(decode, encode, bytes: Buffer) {
  const value = decoded(decode, bytes);
  if (value === undefined) return undefined;
  assertFitsEvents(value);
  const encoded = encode(value);
  // An octet that is not UTF-8 comes back as three.
  assert(encoded.length <= 3 * bytes.length + 64, 'the encoding is far longer than the input');
  assert(encode(decode(encoded)).equals(encoded), 'a second encoding differs from the first');
  return value;
}

export const codecTarget = (name: string, seeds: Buffer[], decode, encode) => ({
  name,
  seeds,
  run: (bytes: Buffer) => checkCodec(decode, encode, bytes) !== undefined,
});

const MARGIN = 16;

/** `read(buffer, start, end)` must not throw, write, or heed the octets around its range. Gives its result. */
export function readInPlace(read, bytes: Buffer) {
  const [first, second] = [0x00, 0xff].map((fill) => {
    const buffer = Buffer.allocUnsafe(bytes.length + 2 * MARGIN).fill(fill);
    bytes.copy(buffer, MARGIN);
    const result = read(buffer, MARGIN, MARGIN + bytes.length);
    assert(buffer.subarray(MARGIN, -MARGIN).equals(bytes), 'a reader changed its input');
    return result;
  });
  assert.deepEqual(first, second, 'a reader looked outside its range');
  return first;
}

/** The same for a reader that fills a view. Gives the view, with `offsets` counted from the start of `bytes`. */
export function readView(read, View, offsets: string[], bytes: Buffer) {
  const view = readInPlace((...range) => {
    const out = new View();
    return read(...range, out) ? out : undefined;
  }, bytes);
  for (const name of view ? offsets : []) {
    view[name] -= MARGIN;
    assert(view[name] >= 0 && view[name] <= bytes.length, `${name} lies outside the input`);
  }
  return view;
}

/** Cuts a stream at places that its own octets choose, as TCP might. */
export function piecesOf(bytes: Buffer) {
  const pieces: Buffer[] = [];
  for (let at = 0; at < bytes.length;) pieces.push(bytes.subarray(at, (at += 1 + (bytes[at] % 61))));
  return pieces;
}

/** A splitter gives the same messages however the stream is cut. Gives them. */
export function splitStream(Splitter, bytes: Buffer) {
  const splitter = new Splitter();
  const messages = piecesOf(bytes).flatMap((piece) => splitter.push(piece));
  assert.deepEqual(messages, new Splitter().push(bytes), 'the messages depend on how the stream was cut');
  return messages;
}
