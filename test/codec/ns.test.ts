import { expect } from 'chai';
import {
  decodeNs,
  encodeNs,
  NsCause,
  readNsUnitdataBvci,
  writeNsUnitdataHeader,
} from '../../src/codec/ns/index.js';
import { hex } from '../support/bytes.js';
import { itPairs, itRefuses, itStaysInRange, samplesOf } from './support.js';

const PAIRS = [
  ['00 00 1234 27 1e8107', { type: 'unitdata', bvci: 0x1234, sdu: hex('27 1e8107') }],
  ['02 008101 01820065 048207d0', { type: 'reset', cause: NsCause.omIntervention, nsvci: 101, nsei: 2000 }],
  ['03 01820065 048207d0', { type: 'reset-ack', nsvci: 101, nsei: 2000 }],
  ['04 008102 01820065', { type: 'block', cause: NsCause.equipmentFailure, nsvci: 101 }],
  ['05 01820065', { type: 'block-ack', nsvci: 101 }],
  ['06', { type: 'unblock' }],
  ['07', { type: 'unblock-ack' }],
  ['08 008103 01820065', { type: 'status', cause: NsCause.nsvcBlocked, nsvci: 101 }],
  ['08 008105 03820009', { type: 'status', cause: NsCause.bvciUnknown, bvci: 9 }],
  ['08 00810a 028106', { type: 'status', cause: NsCause.pduNotCompatibleWithState, pduInError: hex('06') }],
  ['0a', { type: 'alive' }],
  ['0b', { type: 'alive-ack' }],
];

describe('NS codec', () => {
  itPairs(decodeNs, encodeNs, PAIRS);

  itRefuses(decodeNs, [
    ['an empty datagram', '', 'too-short'],
    ['a unitdata with no SDU', '00 00 0002', 'too-short'],
    ['an unassigned type', '01', 'unknown-message'],
    ['a reset with no NSEI', '02 008101 01820065', 'missing-element'],
    ['an NS-VCI of one octet', '05 018165', 'invalid-element'],
    ['an NS-VCI that is cut off', '05 018200', 'invalid-element'],
  ]);

  for (const [what, text] of [
    ['a two-octet length for a short value', '05 0100020065'],
    ['unknown elements', '05 7782aabb 01820065 7880'],
    ['an element that is longer than known', '05 01830065ff'],
    ['a repeated element, of which the first counts', '05 01820065 01820066'],
    ['a stray octet at the end', '05 01820065 77'],
  ]) {
    it(`accepts ${what}`, () => expect(decodeNs(hex(text))).to.deep.equal({ type: 'block-ack', nsvci: 101 }));
  }

  it('accepts a reset with no cause', () => {
    expect(decodeNs(hex('02 01820065 048207d0'))).to.include({
      nsei: 2000,
      cause: NsCause.protocolErrorUnspecified,
    });
  });

  it('uses a second length octet from 128 on, and cuts a quoted PDU at 32767', () => {
    for (const [given, header, kept] of [
      [127, '02ff', 127],
      [128, '020080', 128],
      [65000, '027fff', 32767],
    ]) {
      const bytes = encodeNs({ type: 'status', cause: 0x0b, pduInError: Buffer.alloc(given, 1) });
      expect(bytes).to.deep.equal(Buffer.concat([hex(`08 00810b ${header}`), Buffer.alloc(kept, 1)]));
      expect(decodeNs(bytes).pduInError).to.have.length(kept);
    }
  });

  describe('in place', () => {
    it('writes and reads a header inside a larger buffer', () => {
      const buf = Buffer.alloc(8, 0xee);
      expect(writeNsUnitdataHeader(buf, 2, 0xfffe)).to.equal(6);
      expect(buf).to.deep.equal(hex('eeee 0000fffe eeee'));
      expect(readNsUnitdataBvci(buf, 2, 7)).to.equal(0xfffe);
      expect(readNsUnitdataBvci(buf, 2, 6)).to.equal(-1);
      expect(readNsUnitdataBvci(buf, 0, 8)).to.equal(-1);
    });

    itStaysInRange(readNsUnitdataBvci, samplesOf(PAIRS));
  });
});
