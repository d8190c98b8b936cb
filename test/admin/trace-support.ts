import { expect } from 'chai';
import { decodeBssgp } from '../../src/codec/bssgp/index.js';
import { decodeGsup } from '../../src/codec/gsup/index.js';
import { gtpMessageName } from '../../src/codec/gtp/index.js';
import { decodeLlc } from '../../src/codec/llc/index.js';
import { decodeDownlinkNas, decodeUplinkNas } from '../../src/codec/nas/index.js';
import { decodeRanap } from '../../src/codec/ranap/index.js';
import { tracerOf } from '../../src/daemon/tracing.js';
import { hex } from '../support/bytes.js';
import { IMSI, type Lab } from '../support/lab.js';

export const PASSWORD = Buffer.from('Zq7#xK9$');
export const CHAP_CHALLENGE = hex('7be41d96c8035fa2e9541cb7608df32a');
export const CHAP_RESPONSE = hex('4fa81e73d20b96c5e7318a5cf46d29b0');
/** PAP and CHAP for "alice", IPCP, and a request for a DNS server. */
export const PCO = hex(`80 c023 13 01010013 05616c696365 08${PASSWORD.toString('hex')}
  c223 1a 0101001a 10${CHAP_CHALLENGE.toString('hex')} 616c696365
  c223 1a 0201001a 10${CHAP_RESPONSE.toString('hex')} 616c696365
  8021 0a 0101000a 810600000000 000d 00`);

function nasName(isIn, nas) {
  return (isIn ? decodeUplinkNas : decodeDownlinkNas)(nas).type;
}

function nameOf(via, isIn, bytes) {
  if (via === 'GSUP') return decodeGsup(bytes).type;
  if (via === 'Gn' || (via === 'Iu' && bytes[1] === 0xff))
    return gtpMessageName(bytes[1]) ?? `type ${bytes[1]}`;
  if (via === 'Iu') {
    const message = decodeRanap(bytes);
    return 'nas' in message ? nasName(isIn, message.nas) : message.type;
  }
  const pdu = decodeBssgp(bytes.subarray(4));
  if (!('llc' in pdu)) return pdu.type;
  if (pdu.llc[1] >> 5 === 6 && pdu.llc[2] & 2) return 'unreadable';
  const frame = decodeLlc(pdu.llc);
  if (frame.type !== 'ui' || frame.info.length === 0) return frame.type;
  return frame.sapi === 1 ? nasName(isIn, frame.info) : 'sndcp';
}

/** The packets of a file. Each `line` is such as `Gb > attach-request`, where `>` is towards the SGSN. */
export function packetsOf(file: Buffer) {
  const packets = [];
  for (let at = 0; at < file.length; at += file.readUInt32BE(at + 4)) {
    if (file.readUInt32BE(at) !== 6) continue;
    const via = ['Gb', 'Iu', 'Gn', 'GSUP'][file.readUInt32BE(at + 8)];
    const time = Number(file.readBigUInt64BE(at + 12)) / 1000;
    const end = at + 28 + file.readUInt32BE(at + 20);
    let start = at + 28;
    while (file.readUInt32BE(start) !== 0) start += 4 + file.readUInt16BE(start + 2);
    const bytes = file.subarray(start + 4, end);
    const options = file.subarray((end + 3) & ~3, at + file.readUInt32BE(at + 4) - 4);
    const isIn = options.readUInt32BE(4) === 1;
    const line = `${via} ${isIn ? '>' : '<'} ${nameOf(via, isIn, bytes)}`;
    packets.push({ line, time, bytes, comments: options.toString('latin1', 8) });
  }
  return packets;
}

const tracers = new WeakMap();

export function tracerIn(lab: Lab) {
  const onFault = (error) => {
    throw error;
  };
  if (!tracers.has(lab.sgsn)) tracers.set(lab.sgsn, tracerOf(lab.sgsn, lab.sgsn.env, onFault));
  return tracers.get(lab.sgsn);
}

/** A trace into memory. */
export function startTrace(lab: Lab, request = {}) {
  const chunks = [];
  const output = {
    unread: 0,
    summary: undefined,
    write: (bytes) => chunks.push(bytes),
    end: (summary) => (output.summary = summary),
  };
  const trace = tracerIn(lab).start({ imsi: IMSI, userData: false, maxBytes: 1e8, ...request }, output);
  expect(trace).not.to.equal(undefined);
  const stop = () => {
    tracerIn(lab).stop(trace, 'it was stopped');
    return Buffer.concat(chunks);
  };
  return { output, stop, lines: () => packetsOf(stop()).map(({ line }) => line) };
}

/** Collects every secret that the HLR and the SGSN give out from now on. */
export function watchSecrets(lab: Lab) {
  const secrets = [PASSWORD, CHAP_CHALLENGE, CHAP_RESPONSE];
  const { subscriptions, core } = lab.sgsn.network;
  const onAuthInfo = subscriptions.onAuthInfo.bind(subscriptions);
  subscriptions.onAuthInfo = (imsi, vectors) => {
    for (const { rand, gsm, umts } of Array.isArray(vectors) ? vectors : [])
      secrets.push(
        ...[rand, ...Object.values(gsm ?? {}), ...Object.values(umts ?? {})].map((part) => Buffer.from(part)),
      );
    return onAuthInfo(imsi, vectors);
  };
  const signature = core.keys.signature.bind(core.keys);
  core.keys.signature = (...names) => secrets[secrets.push(signature(...names)) - 1];
  return secrets;
}

/** The secrets of which the bytes have `run` octets in a row, or all. A short run could be there by chance. */
export function leaked(bytes: Buffer, secrets: Buffer[], run = 6) {
  const isIn = (secret) =>
    Array.from({ length: Math.max(1, secret.length - run + 1) }).some((_, at) =>
      bytes.includes(secret.subarray(at, at + run)),
    );
  return secrets.filter(isIn).map((secret) => secret.toString('hex'));
}
