import { expect } from 'chai';
import {
  decodeSndcp,
  decodeSndcpXid,
  encodeSndcp,
  encodeSndcpXid,
  readSndcpHeader,
  SndcpHeader,
  SndcpXidType,
  writeSndcpHeader,
} from '../../src/codec/sndcp/index.js';
import { hex } from '../support/bytes.js';
import { itPairs, itRefuses, itStaysInRange, samplesOf } from './support.js';

const whole = {
  type: 'sn-unitdata',
  nsapi: 5,
  first: true,
  more: false,
  dcomp: 0,
  pcomp: 0,
  segment: 0,
  npdu: 0,
  data: hex('aabb'),
};

const PAIRS = [
  ['65 00 0000 aabb', whole],
  ['7f 12 0abc aabb', { ...whole, nsapi: 15, more: true, dcomp: 1, pcomp: 2, npdu: 0xabc }],
  ['35 1abc aabb', { ...whole, first: false, more: true, segment: 1, npdu: 0xabc }],
  ['25 ffff aabb', { ...whole, first: false, segment: 15, npdu: 4095 }],
];

describe('SNDCP codec', () => {
  itPairs(decodeSndcp, encodeSndcp, PAIRS);

  itRefuses(decodeSndcp, [
    ['no octets', '', 'too-short'],
    ['a short first header', '65 00 00', 'too-short'],
    ['a short later header', '25 10', 'too-short'],
    ['SN-DATA', '45 00 00 aabb', 'unknown-message'],
  ]);

  describe('in place', () => {
    it('writes inside a larger buffer, and wraps the numbers', () => {
      const buf = Buffer.alloc(6, 0xee);
      expect(writeSndcpHeader(buf, 2, { ...whole, first: false, segment: 18, npdu: 4097 })).to.equal(5);
      expect(buf).to.deep.equal(hex('eeee 25 2001 ee'));
    });

    it('keeps nothing of a first segment in a reused header', () => {
      const buf = hex('7f120abc aa 2f1abc bb');
      const header = new SndcpHeader();
      expect(readSndcpHeader(buf, 0, 5, header)).to.equal(true);
      expect(header).to.include({ first: true, dcomp: 1, pcomp: 2, dataStart: 4 });
      expect(readSndcpHeader(buf, 5, 9, header)).to.equal(true);
      expect(header).to.include({ first: false, more: false, dcomp: 0, pcomp: 0, segment: 1, dataStart: 8 });
    });

    itStaysInRange((buf, start, end) => {
      const header = new SndcpHeader();
      if (!readSndcpHeader(buf, start, end, header)) return header.fault;
      expect(header.dataStart).to.be.within(start, end);
      return header;
    }, samplesOf(PAIRS));
  });

  describe('XID parameters', () => {
    itPairs(decodeSndcpXid, encodeSndcpXid, [
      ['000100', [{ type: SndcpXidType.version, value: hex('00') }]],
      [
        '0207 8000041200200f 0900',
        [
          { type: SndcpXidType.headerCompression, value: hex('8000041200200f') },
          { type: 9, value: hex('') },
        ],
      ],
    ]);

    itRefuses(decodeSndcpXid, [['a value that is cut off', '0002 00', 'too-short']]);

    it('reads no octets as no parameters', () => expect(decodeSndcpXid(hex(''))).to.deep.equal([]));
  });
});
