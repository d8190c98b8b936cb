/** M3UA, SCCP, and RANAP with its aligned PER. */
import assert from 'node:assert/strict';
import { DecodeError, tryDecode } from '../../../src/codec/decode-error.js';
import {
  decodeM3ua,
  encodeM3ua,
  errorFor,
  HEADER_LENGTH,
  streamOf,
} from '../../../src/codec/m3ua/message.js';
import { M3uaSplitter } from '../../../src/codec/m3ua/splitter.js';
import * as per from '../../../src/codec/per/index.js';
import * as ranap from '../../../src/codec/ranap/index.js';
import { decodeAddress, encodeAddress } from '../../../src/codec/sccp/address.js';
import { decodeScmg, encodeScmg } from '../../../src/codec/sccp/management.js';
import { decodeSccp, encodeSccp } from '../../../src/codec/sccp/message.js';
import { ipAddress } from '../../../src/events/fields.js';
import { EXTENDED, SAMPLES } from '../../codec/ranap-samples.js';
import { M3UA_SAMPLES, SCCP_SAMPLES } from '../../codec/sigtran-samples.js';
import { assertFitsEvents, checkCodec, codecTarget, decoded, splitStream } from '../oracles.js';
import { hexSamplesOf } from '../seeds.js';

const STREAMS = 4;
/** A pointer reaches 255 octets, less the other pointers and the length octets. */
const POINTER_REACH = 248;

function checkM3ua(bytes) {
  const message = checkCodec(decodeM3ua, encodeM3ua, bytes);
  if (message !== undefined) {
    assert(streamOf(message, STREAMS) < STREAMS);
    return true;
  }
  const answer = errorFor(bytes, tryDecode(decodeM3ua, bytes));
  if (answer !== undefined) decodeM3ua(encodeM3ua(answer));
  return false;
}

/** A mutation that inserts or removes octets would seldom get past the length field, so it is also tried with that corrected. */
function runM3ua(bytes) {
  if (checkM3ua(bytes)) return true;
  if (bytes.length < HEADER_LENGTH) return false;
  bytes.writeUInt32BE(bytes.length, 4);
  return checkM3ua(bytes);
}

function runM3uaStream(bytes) {
  const messages = splitStream(M3uaSplitter, bytes);
  const joined = Buffer.concat(messages);
  assert(joined.equals(bytes.subarray(0, joined.length)));
  return messages.length > 0;
}

/** A sender's parts may overlap, and ours do not, so long ones can lie beyond a pointer's reach. The SGSN cuts or drops those. */
function runSccp(bytes) {
  const message = decoded(decodeSccp, bytes);
  if (message === undefined) return false;
  const addresses = [message.called, message.calling].filter(Boolean).map(encodeAddress);
  const beforeLastPart = message.type.startsWith('XUDT') ? [...addresses, message.data] : addresses;
  if (Buffer.concat(beforeLastPart).length <= POINTER_REACH) checkCodec(decodeSccp, encodeSccp, bytes);
  return true;
}

function runRanap(bytes) {
  const message = checkCodec(ranap.decodeRanap, ranap.encodeRanap, bytes);
  if (message === undefined) {
    const indication = ranap.errorIndicationFor(bytes, tryDecode(ranap.decodeRanap, bytes));
    ranap.decodeRanap(ranap.encodeRanap(indication));
    const refusal = ranap.refuseRanap(bytes);
    if (refusal !== undefined)
      assert.equal(ranap.peekRanap(refusal).procedure, ranap.peekRanap(bytes).procedure);
    return false;
  }
  assert.notEqual(ranap.peekRanap(bytes), undefined);
  if (message.lai !== undefined) assertFitsEvents(ranap.cellOfLocation(message));
  JSON.stringify(message, (key, value) => (key === 'address' ? ipAddress.parse(value) : value));
  return true;
}

/** The input is the three octets of a header, then the body without its length, which then is always right. */
function runRanapBody(bytes) {
  return runRanap(Buffer.concat([bytes.subarray(0, 3), per.encodePer(per.OCTETS, bytes.subarray(3))]));
}

function withoutBodyLength(pdu: Buffer) {
  const body = tryDecode((bytes) => per.decodePer(per.OCTETS, bytes), pdu.subarray(3));
  return body instanceof DecodeError ? [] : [Buffer.concat([pdu.subarray(0, 3), body])];
}

/** Every kind of type, also in sizes that RANAP does not use. */
const PER_TYPE = per.extensibleSequence({
  narrow: per.optional(per.integer(1, 6)),
  wide: per.optional(per.integer(0, 0xffffffff)),
  name: per.optional(per.enumerated(['a', 'b', 'c'], ['d'])),
  bits: per.optional(
    per.mapped(
      per.extensibleBitString(1, 160),
      ({ length }) => length > 0,
      () => Buffer.alloc(4),
    ),
  ),
  list: per.optional(per.sequenceOf(1, 256, per.octetString(0, 8))),
  choice: per.optional(per.extensibleChoice({ a: per.unsigned(24), b: per.OCTETS }, { c: per.unsigned(8) })),
});

const RANAP_SEEDS = [
  ...[...SAMPLES, ...EXTENDED].map(([, bytes]) => bytes),
  ...hexSamplesOf('codec/ranap.test.ts'),
];
const M3UA_SEEDS = M3UA_SAMPLES.map(({ bytes }) => bytes);
const SCCP_SEEDS = SCCP_SAMPLES.map(({ bytes }) => bytes);
const SMALL_SEEDS = hexSamplesOf('codec/sigtran.test.ts', 'codec/sigtran-samples.ts');

export const covers = ['m3ua/', 'sccp/', 'per/', 'ranap/'].map((path) => `src/codec/${path}`);

export const targets = [
  { name: 'm3ua', seeds: M3UA_SEEDS, run: runM3ua },
  { name: 'm3ua-stream', seeds: [Buffer.concat(M3UA_SEEDS), ...M3UA_SEEDS], run: runM3uaStream },
  { name: 'sccp', seeds: SCCP_SEEDS, run: runSccp },
  codecTarget('sccp-address', SMALL_SEEDS, decodeAddress, encodeAddress),
  codecTarget('sccp-management', SMALL_SEEDS, decodeScmg, encodeScmg),
  codecTarget(
    'per',
    hexSamplesOf('codec/per.test.ts'),
    (bytes) => per.decodePer(PER_TYPE, bytes),
    (value) => per.encodePer(PER_TYPE, value),
  ),
  { name: 'ranap', seeds: RANAP_SEEDS, run: runRanap },
  { name: 'ranap-body', seeds: RANAP_SEEDS.flatMap(withoutBodyLength), run: runRanapBody },
];
