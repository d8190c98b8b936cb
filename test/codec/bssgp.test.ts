import { expect } from 'chai';
import {
  BssgpCause,
  DATA_QOS,
  decodeBssgp,
  encodeBssgp,
  encodeDlUnitdataPrefix,
  FlushAction,
  RaCapabilityCause,
  RadioCause,
  readDlUnitdata,
  readUlUnitdata,
  SIGNALLING_QOS,
  unitdataLength,
  UnitdataView,
  writeUnitdataHeader,
} from '../../src/codec/bssgp/index.js';
import { hex } from '../support/bytes.js';
import { itPairs, itRefuses, itStaysInRange, samplesOf } from './support.js';

const tlli = 0xc0010203;
const imsi = '901700000000001';
const lai = { mcc: '901', mnc: '70', lac: 1 };
const rai = { ...lai, rac: 2 };
const cell = { ...rai, ci: 10 };
const llc = hex('01e01ca2b3');
const radioAccessCapability = hex('1134 0000');

const TLLI = '1f84c0010203';
const IMSI = '0d889910070000000010';
const RAI = '1b8609f107000102';
const CELL = '088809f107000102000a';
const LLC = '0e8501e01ca2b3';
const UL = `01 c0010203 000020 ${CELL} 0080 ${LLC}`;

const downlink = { type: 'dl-unitdata', tlli, qos: SIGNALLING_QOS, lifetime: 1000, llc };
const paging = { type: 'paging-ps', imsi, qos: SIGNALLING_QOS };

const UNITDATA = [
  [UL, { type: 'ul-unitdata', tlli, qos: SIGNALLING_QOS, cell, llc }],
  [`00 c0010203 000020 168203e8 ${LLC}`, downlink],
  [
    `00 c0010203 000031 168203e8 138411340000 0a820a04 ${IMSI} 1f847b000001 0080 ${LLC}`,
    { ...downlink, qos: DATA_QOS, radioAccessCapability, drx: 0x0a04, imsi, oldTlli: 0x7b000001 },
  ],
  [
    `00 c0010203 27104a 168203e8 ${LLC}`,
    {
      ...downlink,
      qos: { peakBitRate: 10_000_000, llcAck: true, signalling: true, rlcAcknowledged: false, precedence: 2 },
    },
  ],
];

const CONTROL = [
  ['20 04820002 078108', { type: 'bvc-block', bvci: 2, cause: BssgpCause.omIntervention }],
  ['21 04820002', { type: 'bvc-block-ack', bvci: 2 }],
  [`22 04820002 078103 ${CELL}`, { type: 'bvc-reset', bvci: 2, cause: BssgpCause.capacityModified, cell }],
  [
    '22 04820000 078101 3b8102 698101',
    { type: 'bvc-reset', bvci: 0, cause: BssgpCause.equipmentFailure, features: 2, extendedFeatures: 1 },
  ],
  ['23 04820000', { type: 'bvc-reset-ack', bvci: 0 }],
  [`23 04820002 ${CELL}`, { type: 'bvc-reset-ack', bvci: 2, cell }],
  ['24 04820002', { type: 'bvc-unblock', bvci: 2 }],
  ['25 04820002', { type: 'bvc-unblock-ack', bvci: 2 }],
  [
    '41 078105 04820002 15852404820002',
    { type: 'status', cause: BssgpCause.bvciUnknown, bvci: 2, pduInError: hex('2404820002') },
  ],
  [
    '26 1e8107 05820064 038200c8 0182000a 1c820014',
    {
      type: 'flow-control-bvc',
      tag: 7,
      bucketSize: 10_000,
      leakRate: 20_000,
      defaultMsBucketSize: 1000,
      defaultMsLeakRate: 2000,
    },
  ],
  [
    '26 1e8107 0582ffff 038200c8 0182000a 1c820014 3c8132 06820005 7e8103',
    {
      type: 'flow-control-bvc',
      tag: 7,
      bucketSize: 6_553_500_000,
      leakRate: 20_000_000,
      defaultMsBucketSize: 1_000_000,
      defaultMsLeakRate: 2_000_000,
      bucketFullRatio: 50,
      measurement: 5,
      granularity: 100_000,
    },
  ],
  ['27 1e8107', { type: 'flow-control-bvc-ack', tag: 7 }],
  [
    `28 ${TLLI} 1e8107 12820064 03820000`,
    { type: 'flow-control-ms', tlli, tag: 7, bucketSize: 10_000, leakRate: 0 },
  ],
  [
    `28 ${TLLI} 1e8107 12820064 038200c8 3c8178 7e8101`,
    {
      type: 'flow-control-ms',
      tlli,
      tag: 7,
      bucketSize: 100_000,
      leakRate: 200_000,
      bucketFullRatio: 120,
      granularity: 1000,
    },
  ],
  [`29 ${TLLI} 1e8107`, { type: 'flow-control-ms-ack', tlli, tag: 7 }],
  [`2a ${TLLI} 04820002`, { type: 'flush-ll', tlli, oldBvci: 2 }],
  [
    `2a ${TLLI} 04820002 04820003 3e8207d0`,
    { type: 'flush-ll', tlli, oldBvci: 2, newBvci: 3, newNsei: 2000 },
  ],
  [
    `2b ${TLLI} 0c8101 04820003 2583010000`,
    { type: 'flush-ll-ack', tlli, action: FlushAction.transferred, newBvci: 3, octets: 65536 },
  ],
  [
    `2c ${TLLI} 0f8103 04820002 25830005dc`,
    { type: 'llc-discarded', tlli, frames: 3, bvci: 2, octets: 1500 },
  ],
  [`06 ${IMSI} 0a820a04 ${RAI} 1883000020 2084c0010203`, { ...paging, drx: 0x0a04, rai, ptmsi: tlli }],
  [`06 ${IMSI} 04820002 1883000020`, { ...paging, bvci: 2 }],
  [`06 ${IMSI} 108509f1070001 1883000020`, { ...paging, lai }],
  [`06 ${IMSI} 028100 1883000020`, { ...paging, bssArea: 0 }],
  [`08 ${TLLI} 1e8107`, { type: 'ra-capability-update', tlli, tag: 7 }],
  [
    `09 ${TLLI} 1e8107 ${IMSI} 1a8100 138411340000`,
    {
      type: 'ra-capability-update-ack',
      tlli,
      tag: 7,
      imsi,
      cause: RaCapabilityCause.ok,
      radioAccessCapability,
    },
  ],
  [`0a ${TLLI} 198100`, { type: 'radio-status', tlli, cause: RadioCause.contactLost }],
  ['0a 2084c0010203 198101', { type: 'radio-status', tmsi: tlli, cause: RadioCause.linkQualityInsufficient }],
  [`0a ${IMSI} 198102`, { type: 'radio-status', imsi, cause: RadioCause.cellReselectionOrdered }],
  [`0b ${TLLI} ${RAI}`, { type: 'suspend', tlli, rai }],
  [`0c ${TLLI} ${RAI} 1d8109`, { type: 'suspend-ack', tlli, rai, reference: 9 }],
  [`0d ${TLLI} ${RAI} 078104`, { type: 'suspend-nack', tlli, rai, cause: BssgpCause.unknownMs }],
  [`0e ${TLLI} ${RAI} 1d8109`, { type: 'resume', tlli, rai, reference: 9 }],
  [`0f ${TLLI} ${RAI}`, { type: 'resume-ack', tlli, rai }],
  [`10 ${TLLI} ${RAI} 078104`, { type: 'resume-nack', tlli, rai, cause: BssgpCause.unknownMs }],
];

describe('BSSGP codec', () => {
  describe('control PDUs', () => {
    itPairs(decodeBssgp, encodeBssgp, CONTROL);

    itRefuses(decodeBssgp, [
      ['an empty SDU', '', 'too-short'],
      ['an unassigned type', 'ff', 'unknown-message'],
      ['a reset with no cause', '22 04820002', 'missing-element'],
      ['a short routing area', `0b ${TLLI} 1b8309f107`, 'invalid-element'],
      ['a TMSI in place of the IMSI', '06 0d85f4c0010203 04820002 1883000020', 'invalid-element'],
    ]);

    it('reads a garbled optional element as absent', () => {
      expect(decodeBssgp(hex('23 04820002 088209f1'))).to.deep.equal({ type: 'bvc-reset-ack', bvci: 2 });
    });

    it('rounds flow control down to a step, and refuses more steps than fit', () => {
      const pdu = { type: 'flow-control-ms', tlli, tag: 7, bucketSize: 199, leakRate: 99 };
      expect(encodeBssgp(pdu)).to.deep.equal(hex(`28 ${TLLI} 1e8107 12820001 03820000`));
      expect(() => encodeBssgp({ ...pdu, leakRate: 6_553_600 })).to.throw(RangeError);
    });
  });

  describe('unitdata', () => {
    itPairs(decodeBssgp, encodeBssgp, UNITDATA);

    itRefuses(decodeBssgp, [
      ['half a header', '01 c00102', 'too-short'],
      ['an uplink with no cell', `01 c0010203 000020 ${LLC}`, 'missing-element'],
      ['an uplink with no LLC PDU', `01 c0010203 000020 ${CELL}`, 'missing-element'],
      ['a short cell', `01 c0010203 000020 088209f1 ${LLC}`, 'invalid-element'],
      ['an LLC PDU that is cut off', UL.slice(0, -2), 'invalid-element'],
      ['a downlink with no lifetime', `00 c0010203 000020 ${LLC}`, 'missing-element'],
    ]);

    it('skips unknown elements and takes any order', () => {
      const text = `01 c0010203 000020 288108 0e000501e01ca2b3 ${CELL} 7782`;
      expect(decodeBssgp(hex(text))).to.deep.equal(UNITDATA[0][1]);
    });

    it('puts the LLC-PDU element on a 32-bit boundary behind a capability of any length', () => {
      for (let length = 1; length < 300; length++) {
        const pdu = { ...downlink, radioAccessCapability: Buffer.alloc(length, 0x11) };
        const bytes = encodeBssgp(pdu);
        expect(bytes.indexOf(hex(LLC)) % 4).to.equal(0);
        expect(decodeBssgp(bytes)).to.deep.equal(pdu);
      }
    });
  });

  describe('in place', () => {
    it('finds the parts of an uplink inside a larger buffer', () => {
      const buf = hex(`00000002 ${UL} eeee`);
      const view = new UnitdataView();
      expect(readUlUnitdata(buf, 4, buf.length - 2, view)).to.equal(true);
      expect(view).to.include({ tlli, cellOffset: 14, llcStart: 26, llcEnd: 31 });
    });

    it('keeps nothing of the last packet in a reused view', () => {
      const view = new UnitdataView();
      const read = (text) => readUlUnitdata(hex(text), 0, hex(text).length, view);
      expect([read(UL), read(`01 c0010203 000020 ${CELL}`)]).to.deep.equal([true, false]);
      expect(view.fault).to.equal('missing-element');
      expect(read('27 1e8107')).to.equal(false);
      expect(view.fault).to.equal('unknown-message');
    });

    it('writes a prebuilt prefix and the length of the frame to come', () => {
      const prefix = encodeDlUnitdataPrefix(downlink);
      const buf = Buffer.alloc(18, 0xee);
      expect(writeUnitdataHeader(buf, 2, prefix, 506)).to.equal(17);
      expect(buf).to.deep.equal(hex('eeee 00 c0010203 000020 168203e8 0e01fa ee'));
      expect(unitdataLength(prefix, 506)).to.equal(15 + 506);
    });

    for (const read of [readUlUnitdata, readDlUnitdata]) {
      describe(read.name, () => {
        itStaysInRange((buf, start, end) => {
          const view = new UnitdataView();
          if (!read(buf, start, end, view)) return view.fault;
          expect(view.llcStart).to.be.within(start, view.llcEnd);
          expect(view.llcEnd).to.be.at.most(end);
          return view;
        }, samplesOf(UNITDATA));
      });
    }
  });
});
