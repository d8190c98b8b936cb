import { expect } from 'chai';
import { tryDecode } from '../../src/codec/decode-error.js';
import { decodeGsup, decodeGsupHeader, encodeGsup } from '../../src/codec/gsup/index.js';
import { decodeCcm, encodeCcm } from '../../src/codec/ipa/ccm.js';
import { decodeOap, encodeOap } from '../../src/codec/oap/index.js';
import { assertTotal, hex } from '../support/bytes.js';
import { GSUP_SAMPLES } from './gsup-samples.js';
import { itMatches } from './support.js';

const sample = (text, type, fields = {}) => ({ bytes: hex(text), message: { type, ...fields } });

describe('GSUP', () => {
  const IMSI = '0103 214365';
  itMatches(decodeGsup, encodeGsup, GSUP_SAMPLES);

  it('takes elements in any order, and skips unknown ones', () => {
    expect(decodeGsup(hex(`05 7f02 aabb 020107 ${IMSI} 0a0101`))).to.deep.equal({
      type: 'update-location-error',
      imsi: '123456',
      cause: 7,
    });
  });

  it('names the fault', () => {
    const triplet = `2010 ${'00'.repeat(16)} 2104 00000000 2208 ${'00'.repeat(8)}`;
    const faults = {
      '': 'too-short',
      [`04 ${IMSI} 28`]: 'too-short',
      [`20 ${IMSI}`]: 'unknown-message',
      '04 280101': 'missing-element',
      [`05 ${IMSI}`]: 'missing-element',
      [`08 ${IMSI} 260e ${'00'.repeat(14)}`]: 'missing-element',
      '04 0103 21a365': 'invalid-element',
      [`04 0108 ${'11'.repeat(8)}`]: 'invalid-element',
      [`0a ${IMSI} 0334 ${triplet} 2510 ${'00'.repeat(16)}`]: 'invalid-element',
    };
    for (const [text, fault] of Object.entries(faults))
      expect(tryDecode(decodeGsup, hex(text)).fault, text).to.equal(fault);
  });

  it('reads the header of an unknown or damaged message', () => {
    const header = { code: 0x24, type: undefined, kind: 'request', imsi: '123456' };
    expect(decodeGsupHeader(hex(`24 ${IMSI} 40ff`))).to.deep.equal(header);
    assertTotal(decodeGsupHeader, [hex(`24 ${IMSI}`)]);
  });
});

describe('OAP', () => {
  itMatches(decodeOap, encodeOap, [
    sample('04 3002 0102', 'register-request', { clientId: 258 }),
    sample('05 020103', 'register-error', { cause: 3 }),
    sample('06', 'register-result'),
    sample(`08 2010 ${'01'.repeat(16)} 2310 ${'02'.repeat(16)}`, 'challenge-request', {
      rand: Buffer.alloc(16, 1),
      autn: Buffer.alloc(16, 2),
    }),
    sample('09 020114', 'challenge-error', { cause: 20 }),
    sample('0a 2408 0303030303030303', 'challenge-result', { xres: Buffer.alloc(8, 3) }),
    sample(`0c 250e ${'04'.repeat(14)}`, 'sync-request', { auts: Buffer.alloc(14, 4) }),
  ]);
});

describe('IPA connection management', () => {
  itMatches(decodeCcm, encodeCcm, [
    sample('00', 'ping'),
    sample('01', 'pong'),
    sample('04 0108 0107 0101 0100', 'identityRequest', {
      fields: ['unitId', 'macAddress', 'unitName', 'serial'],
    }),
    sample('05 0007 08 302f302f3000 0004 00 686900', 'identityResponse', {
      identity: { unitId: '0/0/0', serial: 'hi' },
    }),
    sample('06', 'identityAck'),
  ]);

  it('keeps a response within a frame, whatever is asked and whatever the name', () => {
    expect(decodeCcm(hex(`04 0163 00 ${'0100'.repeat(30_000)}`)).fields).to.deep.equal(['serial']);
    const identity = { serial: 'x'.repeat(70_000) };
    expect(encodeCcm({ type: 'identityResponse', identity }).length).to.be.below(0xffff);
  });
});
