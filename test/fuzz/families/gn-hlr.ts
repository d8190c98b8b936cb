/** GTP in both versions, and IPA with GSUP and OAP. */
import assert from 'node:assert/strict';
import * as gsup from '../../../src/codec/gsup/index.js';
import * as gtp from '../../../src/codec/gtp/index.js';
import * as gtp0 from '../../../src/codec/gtp0/index.js';
import { decodeCcm, encodeCcm } from '../../../src/codec/ipa/ccm.js';
import { encodeIpa, IpaSplitter } from '../../../src/codec/ipa/frame.js';
import { encodeDownlinkNas } from '../../../src/codec/nas/index.js';
import { decodeOap, encodeOap } from '../../../src/codec/oap/index.js';
import { subscriberDataOf, vectorsOf } from '../../../src/hlr/subscriber-data.js';
import { GSUP_SAMPLES } from '../../codec/gsup-samples.js';
import { TRANSFER_DATAGRAMS } from '../../codec/gtp-context-transfer-samples.js';
import { SAMPLES } from '../../codec/gtp-samples.js';
import { hex } from '../../support/bytes.js';
import { assertFitsEvents, checkCodec, codecTarget, decoded, readView, splitStream } from '../oracles.js';
import { hexSamplesOf } from '../seeds.js';

const PAYLOAD = ['payloadStart', 'payloadEnd'];

/** A mutation that inserts or removes octets would seldom get past the header's length field, so it is also tried with that corrected. */
const alsoWithLength = (run, headerLength: number) => (bytes: Buffer) => {
  if (run(bytes)) return true;
  if (bytes.length < headerLength) return false;
  bytes.writeUInt16BE(bytes.length - headerLength, 2);
  return run(bytes);
};

/** The SGSN passes these on to the phone. */
function assertFitsNas({ qos, pco, endUserAddress: pdpAddress }) {
  if (qos === undefined) return;
  const accept = { type: 'activate-pdp-accept', ti: 0, tiFlag: true, sapi: 3, radioPriority: 4 };
  encodeDownlinkNas({ ...accept, qos: qos.profile, pco, pdpAddress });
}

function checkPacket(packet, view, bytes) {
  if (view !== undefined)
    assert.deepEqual(packet.message.payload, bytes.subarray(view.payloadStart, view.payloadEnd));
  if (packet !== undefined) assertFitsNas(packet.message);
  for (const { negotiatedQos, address } of packet?.message.pdpContexts ?? [])
    assertFitsNas({ qos: negotiatedQos, endUserAddress: address });
  return packet !== undefined;
}

/** A request that is not served is read too, and its refusal must reach the sender. */
function checkRefusal(version, refuse, bytes) {
  const request = gtp.peekGtpHeader(bytes);
  const refusal = request?.version === version ? gtp.refusalOf(version, request.messageType) : undefined;
  const refused = refusal && decoded((datagram) => refuse(refusal, datagram), bytes);
  if (refused === undefined) return;
  const { messageType, sequence } = gtp.peekGtpHeader(refused.response);
  assert.deepEqual([messageType, sequence], [refusal.responseType, request.sequence]);
}

function runGtp(bytes) {
  checkRefusal(1, gtp.refuseGtp, bytes);
  const peeked = gtp.peekGtpHeader(bytes);
  const view = readView(gtp.readGpdu, gtp.GpduView, PAYLOAD, bytes);
  const packet = checkCodec(gtp.decodeGtp, gtp.encodeGtp, bytes);
  if (packet !== undefined) {
    gtp.unsupportedExtension(packet.header);
    assert.deepEqual([peeked.teid, peeked.sequence], [packet.header.teid, packet.header.sequence ?? 0]);
  }
  return checkPacket(packet, view, bytes);
}

function runGtp0(bytes) {
  checkRefusal(0, gtp0.refuseGtp0, bytes);
  gtp0.peekGtp0Header(bytes);
  const view = readView(gtp0.readGpdu0, gtp0.Gpdu0View, PAYLOAD, bytes);
  return checkPacket(checkCodec(gtp0.decodeGtp0, gtp0.encodeGtp0, bytes), view, bytes);
}

function runIpa(bytes) {
  const frames = splitStream(IpaSplitter, bytes).filter(({ protocol }) => protocol !== 'unknown');
  for (const { protocol, payload } of frames) assert(bytes.includes(encodeIpa(protocol, payload)));
  return frames.length > 0;
}

function runGsup(bytes) {
  const header = decoded(gsup.decodeGsupHeader, bytes);
  if (header?.kind === 'request')
    assert.equal(gsup.decodeGsupHeader(gsup.encodeGsupRefusal(header, bytes, 111)).imsi, header.imsi);
  const message = checkCodec(gsup.decodeGsup, gsup.encodeGsup, bytes);
  if (message === undefined) return false;
  assertFitsEvents([subscriberDataOf(message), vectorsOf(message)]);
  return true;
}

const GSUP_SEEDS = [...GSUP_SAMPLES.map(({ bytes }) => bytes), ...hexSamplesOf('codec/gsup.test.ts')];
const IPA_SEEDS = [
  ...hexSamplesOf('codec/ipa.test.ts'),
  ...GSUP_SEEDS.map((seed) => encodeIpa('gsup', seed)),
];
const SMALL_SEEDS = hexSamplesOf('codec/gsup.test.ts', 'codec/gsup-samples.ts');
const OAP_SEEDS = [
  { type: 'challenge-request', rand: Buffer.alloc(16), autn: Buffer.alloc(16) },
  { type: 'sync-request', auts: Buffer.alloc(14) },
].map(encodeOap);
const GTP_SEEDS = [
  ...SAMPLES.map(([text]) => hex(text)),
  ...TRANSFER_DATAGRAMS,
  ...hexSamplesOf('codec/gtp.test.ts'),
];

export const covers = ['gtp/', 'gtp0/', 'ipa/', 'gsup/', 'oap/'].map((path) => `src/codec/${path}`);

export const targets = [
  { name: 'gtp', seeds: GTP_SEEDS, run: alsoWithLength(runGtp, gtp.GPDU_HEADER_LENGTH) },
  {
    name: 'gtp0',
    seeds: hexSamplesOf('codec/gtp0.test.ts'),
    run: alsoWithLength(runGtp0, gtp0.GTP0_HEADER_LENGTH),
  },
  { name: 'ipa', seeds: IPA_SEEDS, run: runIpa },
  // The encoder cuts longer text, even within a character.
  { ...codecTarget('ipa-ccm', SMALL_SEEDS, decodeCcm, encodeCcm), maxLength: 1024 },
  { name: 'gsup', seeds: GSUP_SEEDS, run: runGsup },
  codecTarget('oap', [...OAP_SEEDS, ...SMALL_SEEDS], decodeOap, encodeOap),
];
