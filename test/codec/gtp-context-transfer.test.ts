import { expect } from 'chai';
import { tryDecode } from '../../src/codec/decode-error.js';
import { decodeGtpBody, encodeGtpBody } from '../../src/codec/gtp/body.js';
import { decodeGtp, encodeGtp } from '../../src/codec/gtp/index.js';
import { decodeQos } from '../../src/codec/nas/qos.js';
import { checkCodec } from '../fuzz/oracles.js';
import { assertTotal, hex } from '../support/bytes.js';
import {
  ipv4Context,
  MME_SAMPLES,
  TRANSFER_DATAGRAMS,
  TRANSFER_SAMPLES,
} from './gtp-context-transfer-samples.js';

const RESPONSE = 51;
const KC = 'a0a1a2a3a4a5a6a7';
const [CK, IK] = ['c1'.repeat(16), 'd2'.repeat(16)];
const QUINTUPLET = `${'11'.repeat(16)} 04 22222222 ${'33'.repeat(32)} 10 ${'44'.repeat(16)}`;
const PHONE = '0a04 02e5e0';
const phone = { drx: hex('0a04'), networkCapability: hex('e5e0') };

const tlv = (type, value) => `${type} ${hex(value).length.toString(16).padStart(4, '0')} ${value}`;
const response = (elements) => decodeGtpBody(RESPONSE, hex(`0180 ${elements}`));
const mmContext = (value) => response(tlv('81', value)).mmContext;
const encoded = (fields) => encodeGtpBody({ type: 'sgsn-context-response', cause: 128, ...fields });
const sent = (changes) =>
  decodeGtpBody(RESPONSE, encoded({ pdpContexts: [{ ...ipv4Context, ...changes }] })).pdpContexts[0];

/** A PDP Context element, with some of its parts replaced. */
function pdp({
  nsapi = '05',
  qos = '00 00 040223921f',
  address = 'f121 040a2d0002',
  ggsn = '047f000002',
  apn = '020161',
  ti = '0800',
} = {}) {
  return tlv(
    '82',
    `${nsapi} 03 ${qos} 000100020304 00000001 00000002 01 ${address} ${ggsn} 047f000003 ${apn} ${ti}`,
  );
}

const pdpContext = (parts) => response(pdp(parts)).pdpContexts?.[0];

describe('GTPv1 context transfer codec', () => {
  for (const [name, [text, header, message]] of Object.entries(TRANSFER_SAMPLES)) {
    it(`codes the ${name}`, () => {
      expect(decodeGtp(hex(text))).to.deep.equal({ header, message });
      expect(encodeGtp({ header, message })).to.deep.equal(hex(text));
    });
  }

  for (const [name, [text, header, message]] of Object.entries(MME_SAMPLES))
    it(`reads Open5GS's ${name}`, () => expect(decodeGtp(hex(text))).to.deep.equal({ header, message }));

  it('gives any body a value that fits the events and encodes, or a DecodeError', () => {
    for (const type of [48, 49, 50, 51, 52]) {
      const bodies = TRANSFER_DATAGRAMS.filter((bytes) => bytes[1] === type).map((bytes) =>
        bytes.subarray(12),
      );
      assertTotal(
        (body) => checkCodec((bytes) => decodeGtpBody(type, bytes), encodeGtpBody, body) ?? null,
        bodies,
      );
    }
  });

  for (const [what, type, body] of [
    ['an Identification Request with no P-TMSI', 48, '0300f110123405'],
    ['a request with no RAI', 50, '1100000001 8500047f000001'],
    ['a request with no TEID', 50, '0300f110123405 8500047f000001'],
    ['a request with no address', 50, '0300f110123405 1100000001'],
    ['a response with no cause', 51, '1100000001'],
    ['an acknowledge with no cause', 52, '120500000001'],
  ]) {
    it(`refuses ${what}`, () =>
      expect(tryDecode((bytes) => decodeGtpBody(type, bytes), hex(body)).fault).to.equal('missing-element'));
  }

  it('skips the vectors of an Identification Response', () => {
    const body = hex(`0180 0200010121436587f9 09${'11'.repeat(28)} ${tlv('88', QUINTUPLET)}`);
    expect(decodeGtpBody(49, body)).to.deep.equal({
      type: 'identification-response',
      cause: 128,
      imsi: '001010123456789',
    });
  });

  it('counts an IMSI that is too short, too long or not digits as absent', () => {
    for (const digits of ['0001f1ffffffffff', '0001012143658709', '0001012143658af9'])
      expect(response(`02${digits}`), digits).not.to.have.property('imsi');
  });

  describe('MM Context', () => {
    const [gsm, umts] = [{ kc: hex(KC) }, { ck: hex(CK), ik: hex(IK) }];
    const quintuplets = `008c ${QUINTUPLET} ${QUINTUPLET}`;

    for (const [mode, value, expected] of [
      [0, `13 ${CK} ${IK} ${quintuplets}`, { keys: umts, gea: 3 }],
      [1, `53 ${KC} ${'11'.repeat(56)}`, { keys: gsm, gea: 3 }],
      [2, `97 ${CK} ${IK} ${quintuplets}`, { keys: umts }],
      [3, `d0 ${KC} ${quintuplets}`, { keys: gsm, gea: 0 }],
    ]) {
      it(`skips the vectors and the later octets in security mode ${mode}`, () => {
        expect(mmContext(`fd ${value} ${PHONE} 000d 23093335940096783309f1 aabb 0101 ccdd`)).to.deep.equal({
          cksn: 5,
          ...expected,
          ...phone,
          imeisv: '3534900698733901',
        });
      });
    }

    it('survives a container that is missing, cut short, or holds no IMEISV', () => {
      for (const container of [
        '',
        '000b 2309',
        '0003 240100',
        `000b 2309${'00'.repeat(9)}`,
        '0004 2302 33aa',
      ])
        expect(mmContext(`f9 40 ${KC} ${PHONE} ${container}`), container).to.deep.equal({
          cksn: 1,
          keys: gsm,
          gea: 0,
          ...phone,
        });
    });

    it('counts as absent if it is cut short, and the PDP contexts remain', () => {
      expect(response(`${tlv('81', `f9 48 ${KC} ${PHONE} 0000`)} ${pdp()}`)).to.have.keys(
        'type',
        'cause',
        'pdpContexts',
      );
    });

    it('sends Kc with no cipher as unciphered', () => {
      expect(encoded({ mmContext: { cksn: 1, keys: gsm, ...phone } })).to.deep.equal(
        hex(`0180 810012 f9 40 ${KC} ${PHONE} 0000 00`),
      );
    });

    it('refuses to send a key of the wrong size', () => {
      expect(() => encoded({ mmContext: { cksn: 1, keys: { kc: hex(CK) }, ...phone } })).to.throw(
        RangeError,
        /^a Kc of 16 octets$/,
      );
    });

    it('quotes no octet of a key that a wrong length makes it read as an element', () => {
      const errorOf = (kc) =>
        tryDecode((body) => decodeGtpBody(RESPONSE, body), hex(`0180 810002 f940 ${kc}`));
      expect([KC, '6465666768696a6b'].map((kc) => errorOf(kc).message)).to.deep.equal([
        'sgsn-context-response: too-short',
        'sgsn-context-response: invalid-element',
      ]);
    });
  });

  describe('PDP Context', () => {
    for (const [what, parts] of Object.entries({
      'a reserved NSAPI': { nsapi: '04' },
      'no negotiated QoS': { qos: '00 00 00' },
      'a negotiated profile of two octets': { qos: '00 00 03022392' },
      'an IPv4 address of three octets': { address: 'f121 030a2d00' },
      'a GGSN address of five octets': { ggsn: '057f00000200' },
      'a malformed APN': { apn: '020561' },
      'no TI': { ti: '' },
      'the EA bit but no second address': { nsapi: '85' },
      'the NSAPI of an earlier one': { nsapi: '06' },
    })) {
      it(`is left out with its charging characteristics if it has ${what}`, () => {
        const message = response(
          `1a0100 1a0200 1a0400 ${pdp({ nsapi: '06' })} ${pdp(parts)} ${pdp({ nsapi: '07' })}`,
        );
        expect(message.pdpContexts.map(({ nsapi }) => nsapi)).to.deep.equal([6, 7]);
        expect(message.pdpChargingCharacteristics).to.deep.equal([0x100, 0x400]);
      });
    }

    it('bounds every list at eleven', () => {
      const nsapis = Array.from({ length: 300 }, (_, at) => `0${((at + 5) % 16).toString(16)}`);
      const message = response(nsapis.map((nsapi) => `1a0800 ${pdp({ nsapi })}`).join(''));
      const { forwardingTeids } = decodeGtpBody(
        52,
        hex(`0180 ${nsapis.map((nsapi) => `12${nsapi}00000001`).join('')}`),
      );
      expect(
        [message.pdpContexts, message.pdpChargingCharacteristics, forwardingTeids].map(
          ({ length }) => length,
        ),
      ).to.deep.equal([11, 11, 11]);
    });

    it('reads the TI as TS 24.007 codes it, and sends it so', () => {
      for (const [octets, ti, tiFlag] of [
        ['0000', 0, false],
        ['0800', 0, true],
        ['0e00', 6, true],
        ['0787', 7, false],
        ['0fff', 127, true],
      ]) {
        expect(pdpContext({ ti: octets }), octets).to.include({ ti, tiFlag });
        expect(encoded({ pdpContexts: [{ ...ipv4Context, ti, tiFlag }] }).subarray(-2)).to.deep.equal(
          hex(octets),
        );
      }
    });

    it('reads dual stack with the IPv6 address first', () => {
      const parts = { nsapi: '85', address: `f157 10fd${'00'.repeat(14)}01`, ti: '0800 21 040a2d0002' };
      expect(pdpContext(parts).address).to.deep.equal({ type: 'ipv4v6', ipv4: '10.45.0.2', ipv6: 'fd00::1' });
    });

    it('keeps every other kind of address, and a blank APN', () => {
      for (const address of [
        { type: 'ipv6', ipv6: 'fd00::1' },
        { type: 'ipv4v6', ipv4: '10.45.0.2' },
        { type: 'ipv4' },
        { type: 'ppp' },
      ])
        expect(sent({ address, apn: '' })).to.deep.include({ address, apn: '' });
    });

    it('counts an empty or malformed subscribed or requested QoS as absent', () => {
      expect(pdpContext({ qos: '00 020223 040223921f' }))
        .to.include.keys('negotiatedQos')
        .and.not.have.any.keys('subscribedQos', 'requestedQos');
    });

    it('sends the negotiated QoS in place of an absent one', () => {
      const { negotiatedQos } = ipv4Context;
      expect(sent({ subscribedQos: undefined, requestedQos: undefined })).to.deep.include({
        subscribedQos: negotiatedQos,
        requestedQos: negotiatedQos,
      });
    });

    it('sends every profile at a length that Open5GS takes, and keeps its bit rates', () => {
      const whole = Buffer.concat([hex('23921f7396fefe742bffff00 fa00fa00 01000100')], 255);
      const lengths = new Set();
      for (let length = 3; length <= 255; length++) {
        const profile = whole.subarray(0, length);
        const received = sent({ negotiatedQos: { allocationRetention: 2, profile } }).negotiatedQos.profile;
        lengths.add(1 + received.length);
        expect(decodeQos(received), `${length}`).to.deep.equal(
          decodeQos(length < 11 ? whole.subarray(0, 3) : profile),
        );
      }
      expect([...lengths]).to.deep.equal([4, 12, 13, 15, 17, 19, 21]);
    });
  });
});
