import { expect } from 'chai';
import {
  appendFcs,
  checkFcs,
  decodeLlc,
  decodeLlcXid,
  encodeLlc,
  encodeLlcXid,
  LlcHeader,
  LlcXidType,
  readLlcHeader,
  Sapi,
  writeUiHeader,
} from '../../src/codec/llc/index.js';
import { hex } from '../support/bytes.js';
import { itPairs, itRefuses, itStaysInRange, samplesOf } from './support.js';

const ui = {
  type: 'ui',
  sapi: Sapi.ll3,
  cr: false,
  nu: 0,
  encrypted: false,
  protectedMode: true,
  info: hex('65000000aabbccdd'),
};
const u = { sapi: Sapi.ll3, cr: false, pf: true, info: hex('') };

// Every valid FCS in this file is the one that Wireshark calculates.
const PAIRS = [
  ['01 c001 082007 541b3f', { ...ui, sapi: Sapi.gmm, info: hex('082007') }],
  ['41 c001 081502 de8e9a', { ...ui, sapi: Sapi.gmm, cr: true, info: hex('081502') }],
  ['43 c7fd 65000000aabbccdd a571c6', { ...ui, cr: true, nu: 511 }],
  ['03 c4b3 65000000aabbccdd ef3048', { ...ui, nu: 300, encrypted: true }],
  ['03 c4b2 65000000aabbccdd a8607f', { ...ui, nu: 300, encrypted: true, protectedMode: false }],
  ['03 c000 6500 cf86ae', { ...ui, protectedMode: false, info: hex('6500') }],
  ['01 e0 1ca2b3', { ...u, type: 'null', sapi: Sapi.gmm, pf: false }],
  ['03 f7 6a1348', { ...u, type: 'sabm' }],
  ['03 f1 28d709', { ...u, type: 'dm' }],
  ['03 f4 4bf168', { ...u, type: 'disc' }],
  ['43 f6 1c9806', { ...u, type: 'ua', cr: true }],
  [
    '43 e8 f7000000000000000001 fa43cf',
    { ...u, type: 'frmr', cr: true, pf: false, info: hex('f7000000000000000001') },
  ],
  ['43 fb 1601f42c fa006f', { ...u, type: 'xid', cr: true, info: hex('1601f42c') }],
  [
    '41 fb 30841011223344 fdf26b',
    { ...u, type: 'xid', sapi: Sapi.gmm, cr: true, info: hex('30841011223344') },
  ],
];

describe('LLC codec', () => {
  itPairs(decodeLlc, encodeLlc, PAIRS);

  it('recognises I and S frames', () => {
    expect(decodeLlc(hex('03 000000 aa 08433a'))).to.deep.equal({ type: 'i', sapi: 3, cr: false });
    expect(decodeLlc(hex('03 8000 9feaa6'))).to.deep.equal({ type: 's', sapi: 3, cr: false });
  });

  itRefuses(decodeLlc, [
    ['four octets', '01 e0 1ca2', 'too-short'],
    ['a UI frame with half a control field', '01 c0 1ca2b3', 'too-short'],
    ['a set PD bit', '81 e0 1ca2b3', 'unknown-message'],
    ['an unassigned U frame', '01 e2 1ca2b3', 'unknown-message'],
    ['a wrong FCS', '01 e0 1ca2b4', 'bad-checksum'],
    ['damage at the end of a protected frame', '03 c4b3 65000000aabbcc00 ef3048', 'bad-checksum'],
    ['damage within N202 of an unprotected frame', '03 c4b2 65000001aabbccdd a8607f', 'bad-checksum'],
  ]);

  it('lets damage beyond N202 of an unprotected frame pass', () => {
    expect(decodeLlc(hex('03 c4b2 6500000000bbccdd a8607f')).info).to.deep.equal(hex('6500000000bbccdd'));
  });

  describe('in place', () => {
    it('builds and reads a frame inside a larger buffer', () => {
      const buf = Buffer.alloc(18, 0xee);
      buf.set(ui.info, writeUiHeader(buf, 2, 3, false, 512 + 300, true, false));
      expect(appendFcs(buf, 2, 13, false)).to.equal(16);
      expect(buf).to.deep.equal(hex('eeee 03 c4b2 65000000aabbccdd a8607f eeee'));
      expect(checkFcs(buf, 2, 16, false)).to.equal(true);
      expect(checkFcs(buf, 2, 16, true)).to.equal(false);
    });

    it('reads the header of a ciphered frame, and keeps nothing of it for the next', () => {
      const header = new LlcHeader();
      expect(readLlcHeader(hex('ee 03 c4b2 0102 030405'), 1, 9, header)).to.equal(true);
      expect(header).to.include({
        type: 'ui',
        nu: 300,
        encrypted: true,
        protectedMode: false,
        infoStart: 4,
        infoEnd: 6,
      });
      expect(readLlcHeader(hex('01 e0 1ca2b3'), 0, 5, header)).to.equal(true);
      expect(header).to.include({
        type: 'null',
        nu: 0,
        encrypted: false,
        protectedMode: true,
        infoStart: 2,
        infoEnd: 2,
      });
    });

    itStaysInRange((buf, start, end) => {
      const header = new LlcHeader();
      if (!readLlcHeader(buf, start, end, header)) return header.fault;
      expect(header.infoStart).to.be.within(start, header.infoEnd);
      return [header, checkFcs(buf, start, end, header.protectedMode)];
    }, samplesOf(PAIRS));
  });

  describe('XID parameters', () => {
    itPairs(decodeLlcXid, encodeLlcXid, [
      [
        '1601f4 2c',
        [
          { type: LlcXidType.n201U, value: hex('01f4') },
          { type: LlcXidType.layer3, value: hex('') },
        ],
      ],
      [
        '30 841011223344',
        [
          { type: LlcXidType.reset, value: hex('') },
          { type: LlcXidType.iovUi, value: hex('11223344') },
        ],
      ],
      [
        '0100 7f010203',
        [
          { type: LlcXidType.version, value: hex('00') },
          { type: 31, value: hex('010203') },
        ],
      ],
      [`affc ${'00'.repeat(255)}`, [{ type: LlcXidType.layer3, value: Buffer.alloc(255) }]],
    ]);

    itRefuses(decodeLlcXid, [
      ['a value that is cut off', '1601', 'too-short'],
      ['a length that is cut off', '84', 'too-short'],
    ]);

    it('accepts the long form for a short value', () => {
      expect(decodeLlcXid(hex('9408 01f4'))).to.deep.equal([{ type: LlcXidType.n201U, value: hex('01f4') }]);
    });

    it('refuses to encode a value of 256 octets', () => {
      expect(() => encodeLlcXid([{ type: LlcXidType.layer3, value: Buffer.alloc(256) }])).to.throw(
        RangeError,
      );
    });
  });
});
