/** The layers of Gb, and GMM and SM. */
import assert from 'node:assert/strict';
import * as bssgp from '../../../src/codec/bssgp/index.js';
import * as llc from '../../../src/codec/llc/index.js';
import * as nas from '../../../src/codec/nas/index.js';
import * as ns from '../../../src/codec/ns/index.js';
import * as sndcp from '../../../src/codec/sndcp/index.js';
import { withoutAbsent } from '../../../src/codec/without-absent.js';
import { DOWNLINK, UPLINK } from '../../codec/nas-samples.js';
import { hex } from '../../support/bytes.js';
import { checkCodec, codecTarget, decoded, readInPlace, readView } from '../oracles.js';
import { hexSamplesOf } from '../seeds.js';

function runNs(bytes) {
  const bvci = readInPlace(ns.readNsUnitdataBvci, bytes);
  const pdu = checkCodec(ns.decodeNs, ns.encodeNs, bytes);
  assert.equal(bvci, pdu?.type === 'unitdata' ? pdu.bvci : -1);
  return pdu !== undefined;
}

function runBssgp(bytes) {
  const view =
    readView(bssgp.readUlUnitdata, bssgp.UnitdataView, ['cellOffset', 'llcStart', 'llcEnd'], bytes) ??
    readView(bssgp.readDlUnitdata, bssgp.UnitdataView, ['llcStart', 'llcEnd'], bytes);
  const pdu = checkCodec(bssgp.decodeBssgp, bssgp.encodeBssgp, bytes);
  if (pdu?.llc !== undefined) assert.deepEqual(pdu.llc, bytes.subarray(view.llcStart, view.llcEnd));
  return pdu !== undefined;
}

function runLlc(bytes) {
  const header = readView(llc.readLlcHeader, llc.LlcHeader, ['infoStart', 'infoEnd'], bytes);
  const asItCame = decoded(llc.decodeLlc, bytes);
  if (header === undefined) {
    assert.equal(asItCame, undefined);
    return false;
  }
  // The FCS is corrected, because no mutation would find the right one.
  llc.appendFcs(bytes, 0, header.infoEnd, header.protectedMode);
  assert.equal(llc.decodeLlc(bytes).type, header.type);
  if (header.type !== 'i' && header.type !== 's') checkCodec(llc.decodeLlc, llc.encodeLlc, bytes);
  return true;
}

function runSndcp(bytes) {
  const header = readView(sndcp.readSndcpHeader, sndcp.SndcpHeader, ['dataStart'], bytes);
  const pdu = checkCodec(sndcp.decodeSndcp, sndcp.encodeSndcp, bytes);
  assert.deepEqual(pdu?.data, header && bytes.subarray(header.dataStart));
  return pdu !== undefined;
}

/** Each entity that a phone may propose or change is one that we can send back. */
function runSndcpXid(bytes) {
  checkCodec(sndcp.decodeSndcpXid, sndcp.encodeSndcpXid, bytes);
  const block = decoded(sndcp.decodeXidBlock, bytes);
  if (block === undefined) return false;
  let entities = [];
  for (const kind of sndcp.COMPRESSION_KINDS) {
    for (const field of block[kind] ?? []) {
      const current = { ...(kind === 'data' ? sndcp.V42BIS : sndcp.RFC1144), entity: field.entity };
      const entity = sndcp.entityOf(kind, field, current);
      if (entity === undefined || sndcp.isRefusal(field)) continue;
      assert.deepEqual(sndcp.entityOf(kind, sndcp.fieldOf(entity, true), undefined), entity);
      entities = sndcp.withEntity(entities, entity);
    }
  }
  const answer = sndcp.encodeXidBlock(sndcp.blockOf(entities, () => false));
  if (answer !== undefined) llc.encodeLlcXid([{ type: llc.LlcXidType.layer3, value: answer }]);
  return true;
}

function runUplinkNas(bytes) {
  const header = nas.peekNasHeader(bytes);
  if (nas.smsRefusal(bytes) !== undefined) assert.equal(header.protocol, 'other');
  const message = checkCodec(nas.decodeUplinkNas, nas.encodeUplinkNas, bytes);
  if (message === undefined) return false;
  assert.equal(message.ti, header.ti);
  if (message.networkCapability !== undefined) nas.supportedGea(message.networkCapability);
  return true;
}

const SUBSCRIBED_QOS = {
  uplink: 64,
  downlink: 64,
  delayClass: 4,
  precedence: 3,
  trafficClass: 3,
  priority: 3,
  maxSduSize: 1500,
};

/** What a phone asks for can be granted as it is. */
function runQos(bytes) {
  const asked = { ...SUBSCRIBED_QOS, ...withoutAbsent(nas.decodeQos(bytes)) };
  // The encoder has no code for the three sizes above 1,500 octets.
  assert.deepEqual(nas.decodeQos(nas.encodeQos(asked)), {
    ...asked,
    maxSduSize: Math.min(asked.maxSduSize, 1500),
  });
  return true;
}

const XID_BLOCK = sndcp.encodeXidBlock(sndcp.blockOf([sndcp.RFC1144, sndcp.V42BIS], () => true));
const NAS_REFUSALS = hexSamplesOf('codec/nas.test.ts');

export const covers = ['ns/', 'bssgp/', 'llc/', 'sndcp/', 'nas/', 'gb-tlv.ts'].map(
  (path) => `src/codec/${path}`,
);

export const targets = [
  { name: 'ns', seeds: hexSamplesOf('codec/ns.test.ts', 'codec/sns-rim.test.ts'), run: runNs },
  { name: 'bssgp', seeds: hexSamplesOf('codec/bssgp.test.ts', 'codec/sns-rim.test.ts'), run: runBssgp },
  { name: 'llc', seeds: hexSamplesOf('codec/llc.test.ts'), run: runLlc },
  codecTarget('llc-xid', hexSamplesOf('codec/llc.test.ts'), llc.decodeLlcXid, llc.encodeLlcXid),
  { name: 'sndcp', seeds: hexSamplesOf('codec/sndcp.test.ts'), run: runSndcp },
  { name: 'sndcp-xid', seeds: [XID_BLOCK, ...hexSamplesOf('codec/sndcp.test.ts')], run: runSndcpXid },
  { name: 'nas-qos', seeds: [nas.encodeQos(SUBSCRIBED_QOS)], run: runQos, maxLength: 32 },
  { name: 'nas-uplink', seeds: [...UPLINK.map(([text]) => hex(text)), ...NAS_REFUSALS], run: runUplinkNas },
  codecTarget(
    'nas-downlink',
    DOWNLINK.map(([text]) => hex(text)),
    nas.decodeDownlinkNas,
    nas.encodeDownlinkNas,
  ),
];
