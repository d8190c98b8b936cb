import { expect } from 'chai';
import fc from 'fast-check';
import { tryDecode } from '../../src/codec/decode-error.js';
import {
  decodeGtp,
  encodeGtp,
  GpduView,
  gtpCauseOfFault,
  isAccepted,
  peekGtpHeader,
  readGpdu,
  unsupportedExtension,
  writeGpduHeader,
} from '../../src/codec/gtp/index.js';
import { assertTotal, damaged, hex, SEED } from '../support/bytes.js';
import { SAMPLES } from './gtp-samples.js';

const DATAGRAMS = SAMPLES.map(([text]) => hex(text));
const ADDRESSES = '8500047f000001 8500047f000002';
const CREATE = `1000000001 1405 ${ADDRESSES} 87000402000000`;

function datagram(type, body) {
  const bytes = hex(`32${type} 0000 00000000 00010000 ${body}`);
  bytes.writeUInt16BE(bytes.length - 8, 2);
  return bytes;
}

const message = (type, body) => decodeGtp(datagram(type, body)).message;

describe('GTPv1 codec', () => {
  for (const [text, header, value] of SAMPLES) {
    it(`codes ${value.type} as ${text.slice(0, 9)}`, () => {
      expect(decodeGtp(hex(text))).to.deep.equal({ header, message: value });
      expect(encodeGtp({ header, message: value })).to.deep.equal(hex(text));
    });
  }

  it('gives any bytes a value that it can encode, or a DecodeError', () => {
    assertTotal((bytes) => encodeGtp(decodeGtp(bytes)), DATAGRAMS);
  });

  it('does so for any body behind a sound header', () => {
    for (const type of ['10', '11', '12']) {
      assertTotal(
        (body) => encodeGtp(decodeGtp(datagram(type, body.toString('hex')))),
        DATAGRAMS.slice(4, 10).map((bytes) => bytes.subarray(12)),
      );
    }
  });

  describe('header', () => {
    it('always sends signalling with a sequence number', () => {
      expect(
        encodeGtp({ header: { teid: 0 }, message: { type: 'error-indication', teidData: 1 } }),
      ).to.deep.equal(hex('321a 0009 00000000 00000000 1000000001'));
    });

    it('ignores fields whose flags are clear, and octets beyond the length', () => {
      expect(decodeGtp(hex('31ff 0005 00000001 1234 09 c0 aa bbbb'))).to.deep.equal({
        header: { teid: 1, npduNumber: 9 },
        message: { type: 'g-pdu', payload: hex('aa') },
      });
    });

    it('reports an unknown extension header only if it requires comprehension', () => {
      const report = (type) =>
        unsupportedExtension(decodeGtp(hex(`3601 0008 00000000 000100${type} 01ffff00`)).header);
      expect(['20', '41', 'c0', '85', 'c1'].map(report)).to.deep.equal([
        undefined,
        undefined,
        undefined,
        0x85,
        0xc1,
      ]);
    });

    it('peeks at what does not decode', () => {
      expect(peekGtpHeader(hex('3210 00ff deadbeef 12340000'))).to.deep.equal({
        version: 1,
        messageType: 16,
        teid: 0xdeadbeef,
        sequence: 0x1234,
      });
      expect(peekGtpHeader(hex('1e01 0000 1234 0000 ffffffff 0000000000000000'))).to.include({
        version: 0,
        sequence: 0x1234,
      });
      expect(peekGtpHeader(hex('4001 0004 00000100'))).to.include({ version: 2, messageType: 1 });
    });

    it("sees no header in a short datagram or in GTP'", () => {
      for (const text of ['', '3201 0004 000000', '3201 0004 00000000 1234', '2201 0004 00000000 12340000']) {
        expect(peekGtpHeader(hex(text)), text).to.equal(undefined);
      }
    });

    it('never throws while peeking', () => {
      assertTotal((bytes) => expect(() => peekGtpHeader(bytes)).not.to.throw(), DATAGRAMS);
    });
  });

  describe('errors (clause 11)', () => {
    for (const [what, bytes, expected] of [
      ['a length beyond the datagram', hex('3201 0005 00000000 00010000'), 'too-short'],
      ['an extension header of no length', hex('3601 0008 00000000 000100c0 00000000'), 'too-short'],
      ['an extension chain with no end', hex('3601 0008 00000000 000100c0 010000c0'), 'too-short'],
      ['an element cut short', datagram('11', '0180 870009 02'), 'too-short'],
      ['another version', hex('4001 0004 00000100'), 'unknown-message'],
      ['an unknown type', datagram('35', ''), 'unknown-message'],
      ['a response with no cause', datagram('11', '0e01'), 'missing-element'],
      ['a delete with no NSAPI', datagram('14', '13ff'), 'missing-element'],
      [
        'a create with one address',
        datagram('10', '1000000001 1405 8500047f000001 87000402000000'),
        'missing-element',
      ],
      ['a mandatory QoS with no profile', datagram('10', `87000102 ${CREATE}`), 'invalid-element'],
      ['a malformed APN', datagram('10', `830002 0561 ${CREATE}`), 'invalid-element'],
      ['an unknown TV element', datagram('11', '0180 6400'), 'invalid-element'],
    ]) {
      it(`reports ${what} as ${expected}`, () =>
        expect(tryDecode(decodeGtp, bytes).fault).to.equal(expected));
    }

    it('maps faults to causes, and tells acceptance from rejection', () => {
      expect(['too-short', 'invalid-element', 'missing-element'].map(gtpCauseOfFault)).to.deep.equal([
        193, 201, 202,
      ]);
      expect([6, 127, 128, 130, 191, 192, 255].filter(isAccepted)).to.deep.equal([128, 130, 191]);
    });

    it('skips every unexpected TV element by its length, and unknown TLVs', () => {
      const lengths = {
        2: 8,
        3: 6,
        4: 4,
        5: 4,
        8: 1,
        9: 28,
        11: 1,
        12: 3,
        13: 1,
        14: 1,
        15: 1,
        16: 4,
        17: 4,
        18: 5,
        19: 1,
        20: 1,
        21: 1,
        22: 9,
        23: 1,
        24: 1,
        25: 2,
        26: 2,
        27: 2,
        28: 2,
        29: 1,
        127: 4,
      };
      for (const [type, length] of Object.entries(lengths)) {
        const element = Buffer.of(Number(type)).toString('hex') + '64'.repeat(length);
        expect(message('15', `${element} ff0003000164 0180`), type).to.deep.equal({
          type: 'delete-pdp-response',
          cause: 128,
        });
      }
    });

    it('lets the first of a repeated element win', () => {
      expect(message('11', `0180 01c7 ${ADDRESSES} 8500047f000003`)).to.deep.equal({
        type: 'create-pdp-response',
        cause: 128,
        controlAddress: '127.0.0.1',
        userAddress: '127.0.0.2',
      });
    });

    it('counts a malformed optional element as absent, and keeps the addresses in their places', () => {
      expect(message('11', '0180 800003f1210a 8500017f 8500047f000002 870000')).to.deep.equal({
        type: 'create-pdp-response',
        cause: 128,
        userAddress: '127.0.0.2',
      });
    });

    it('drops a PCO or QoS too long to pass on to a phone', () => {
      expect(message('11', `0180 840100${'80'.repeat(256)} 870101${'02'.repeat(257)}`)).to.deep.equal({
        type: 'create-pdp-response',
        cause: 128,
      });
    });

    it('accepts a QoS of three octets behind the allocation/retention priority', () => {
      expect(message('10', CREATE).qos).to.deep.equal({ allocationRetention: 2, profile: hex('000000') });
    });
  });

  describe('per-packet path', () => {
    it('reads a G-PDU in the middle of a buffer', () => {
      const out = new GpduView();
      expect(readGpdu(hex('ffff 32ff 0006 deadbeef 12340000 aabb ffff'), 2, 16, out)).to.equal(true);
      expect({ ...out }).to.deep.equal({ teid: 0xdeadbeef, payloadStart: 14, payloadEnd: 16 });
    });

    it('does not read past the end that it is given', () => {
      const out = new GpduView();
      expect(readGpdu(hex('30ff 0002 00000001 aabb'), 0, 9, out)).to.equal(false);
      expect(out).to.deep.equal(new GpduView());
    });

    it('accepts exactly what the full decoder calls a G-PDU with no extension header', () => {
      const samples = [
        ...DATAGRAMS.slice(-3),
        hex('34ff 0005 00000001 00000000 aa'),
        hex('32ff 0002 00000001 0000'),
      ];
      const agrees = (bytes) => {
        const out = new GpduView();
        const { header, message } = tryDecode(decodeGtp, bytes);
        const plain = message?.type === 'g-pdu' && header.extensions === undefined;
        expect(readGpdu(bytes, 0, bytes.length, out)).to.equal(plain);
        if (!plain) return;
        expect(out.teid).to.equal(header.teid);
        expect(bytes.subarray(out.payloadStart, out.payloadEnd)).to.deep.equal(message.payload);
      };
      fc.assert(fc.property(damaged(samples), agrees), { seed: SEED, numRuns: 3000 });
    });

    it('writes a header in place', () => {
      const buffer = Buffer.alloc(10, 0xee);
      writeGpduHeader(buffer, 1, 0xdeadbeef, 1500);
      expect(buffer).to.deep.equal(hex('ee 30ff 05dc deadbeef ee'));
    });
  });
});
