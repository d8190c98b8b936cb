import { expect } from 'chai';
import { tryDecode } from '../../src/codec/decode-error.js';
import {
  decodeDownlinkNas,
  decodeGprsTimer,
  decodeUplinkNas,
  encodeDownlinkNas,
  encodeGprsTimer,
  encodeUplinkNas,
  nasCauseOfFault,
  peekNasHeader,
  supportedGea,
} from '../../src/codec/nas/index.js';
import { assertTotal, hex } from '../support/bytes.js';
import { DOWNLINK, UPLINK } from './nas-samples.js';

const uplink = (text) => decodeUplinkNas(hex(text));
const fault = (text) => tryDecode(decodeUplinkNas, hex(text)).fault;

const ACTIVATE = '0a41 05 03 03000000 020121';
const UPDATE = '0808 10 00f110123405 0100';

describe('NAS codec', () => {
  for (const [direction, samples, decode, encode] of [
    ['uplink', UPLINK, decodeUplinkNas, encodeUplinkNas],
    ['downlink', DOWNLINK, decodeDownlinkNas, encodeDownlinkNas],
  ]) {
    describe(direction, () => {
      for (const [text, message] of samples) {
        it(`codes ${message.type} as ${text.slice(0, 24)}`, () => {
          expect(decode(hex(text))).to.deep.equal(message);
          expect(encode(message)).to.deep.equal(hex(text));
        });
      }

      it('gives any bytes a value that it can encode, or a DecodeError', () => {
        assertTotal(
          (bytes) => encode(decode(bytes)),
          samples.map(([text]) => hex(text)),
        );
      });
    });
  }

  describe('header', () => {
    it('tells the protocol, type and TI of a message that does not decode', () => {
      expect(peekNasHeader(hex('087f'))).to.include({ protocol: 'gmm', messageType: 0x7f });
      expect(peekNasHeader(hex('3a41'))).to.include({
        protocol: 'sm',
        messageType: 0x41,
        ti: 3,
        tiFlag: false,
      });
      expect(peekNasHeader(hex('faff7e'))).to.include({
        protocol: 'sm',
        messageType: 0x7e,
        ti: 127,
        tiFlag: true,
      });
    });

    it('calls "other" what gets no answer', () => {
      for (const text of ['', '08', '0508', '1801', '7a89', '7a0941']) {
        expect(peekNasHeader(hex(text)), text).to.deep.equal({ protocol: 'other' });
      }
    });

    it('never throws', () => {
      assertTotal(
        (bytes) => expect(() => peekNasHeader(bytes)).not.to.throw(),
        UPLINK.map(([text]) => hex(text)),
      );
    });
  });

  describe('errors (clause 8)', () => {
    for (const [what, text, expected] of [
      ['no message type', '08', 'too-short'],
      ['an unknown type', '087f', 'unknown-message'],
      ['a type of the other direction', '0804 07', 'unknown-message'],
      ['an SM type under the GMM discriminator', '0846 24', 'unknown-message'],
      ['another protocol', '0508', 'unknown-message'],
      ['a missing mandatory element', '0805', 'missing-element'],
      ['a mandatory element cut short', '0816 08 0910', 'missing-element'],
      ['an identity that is not BCD', '0816 08 09101010a2547698', 'invalid-element'],
      ['a P-TMSI of two octets', '0816 03 f40102', 'invalid-element'],
      ['an IMSI where only a P-TMSI fits', '080c 12 08 0910101032547698', 'invalid-element'],
      ['a reserved NSAPI', '0a41 04 03 03000000 020121', 'invalid-element'],
      ['a QoS of two octets', '0a41 05 03 020000 020121', 'invalid-element'],
      ['an APN whose label overruns it', `${ACTIVATE} 2803 056162`, 'invalid-element'],
      ['an APN cut short', `${ACTIVATE} 2809 08696e`, 'invalid-element'],
      ['an APN with no length', `${ACTIVATE} 28`, 'invalid-element'],
      ['an APN of 102 octets', `${ACTIVATE} 2866 ${'0161'.repeat(51)}`, 'invalid-element'],
    ]) {
      it(`reports ${what} as ${expected}`, () => expect(fault(text)).to.equal(expected));
    }

    it('maps faults to causes 97 and 96', () => {
      expect(['unknown-message', 'missing-element', 'invalid-element'].map(nasCauseOfFault)).to.deep.equal([
        97, 96, 96,
      ]);
    });

    it('skips unknown elements of one octet and of TLV form', () => {
      expect(uplink(`${UPDATE} 91 5802e0e0 a1 e1 32022000 5d0103`)).to.deep.equal({
        ...uplink(UPDATE),
        pdpContextStatus: [5],
      });
    });

    it('skips an extended PCO by its two length octets', () => {
      expect(uplink(`${ACTIVATE} a1 7b0100 ${'28'.repeat(256)} 28020161`).apn).to.equal('a');
    });

    it('takes elements in any order, and ignores padding', () => {
      expect(uplink(`${UPDATE} 32022000 1716 000000`)).to.deep.include({
        pdpContextStatus: [5],
        readyTimer: 44,
      });
    });

    it('counts a malformed or truncated optional element as absent', () => {
      for (const tail of ['1802f401', '320120', '32', '320220', '19a1a2', '3100', '5809e0']) {
        expect(uplink(`${UPDATE} ${tail}`), tail).to.deep.equal(uplink(UPDATE));
      }
      expect(uplink(`${UPDATE} 1802f401 32022000`).pdpContextStatus).to.deep.equal([5]);
      expect(uplink('081c 15 3002aabb')).to.deep.equal({ type: 'authentication-failure', cause: 21 });
    });

    it('lets the first of a repeated element win', () => {
      expect(uplink(`${ACTIVATE} 28020161 28020162 2805`).apn).to.equal('a');
      expect(uplink(`${UPDATE} 320120 32024000`)).not.to.have.property('pdpContextStatus');
    });

    it('reads a blank APN as none', () => {
      for (const tail of ['2800', '280100'])
        expect(uplink(`${ACTIVATE} ${tail}`)).to.deep.equal(uplink(ACTIVATE));
    });

    it('reads reserved values as their clauses say', () => {
      expect(uplink('0805 07').detachType).to.equal('combined');
      expect(decodeDownlinkNas(hex('0805 07')).detachType).to.equal('reattach-not-required');
      expect(uplink('0801 01e5 72 0a00 05f4c1020304 00f110123405 0100').attachType).to.equal('gprs');
      expect(uplink(`${UPDATE} 32023f00`).pdpContextStatus).to.deep.equal([5]);
    });
  });

  describe('elements', () => {
    it('accepts a radio capability of 255 octets', () => {
      expect(uplink(`0808 10 00f110123405 ff${'ab'.repeat(255)} 1716`)).to.deep.include({
        radioCapability: Buffer.alloc(255, 0xab),
        readyTimer: 44,
      });
    });

    it('accepts an IMEISV whose odd/even flag is wrong', () => {
      expect(uplink('0813 00 2309 3b35940096783301f2').imeisv).to.equal('3534900698733102');
    });

    it('ignores a RES extension that extends nothing', () => {
      expect(uplink('0813 01 290405060708')).to.deep.equal({ type: 'authentication-response', reference: 1 });
    });

    it('refuses to send a TV element of the wrong length', () => {
      expect(() =>
        encodeUplinkNas({ type: 'authentication-response', reference: 0, res: hex('01') }),
      ).to.throw(RangeError);
    });

    it('rounds a timer down to what can be sent, but not to zero', () => {
      const seconds = [0, 1, 45, 62, 119, 120, 1860, 2159, 2160, 11160, 99999, Infinity];
      expect(seconds.map(encodeGprsTimer)).to.deep.equal([...hex('00 01 16 1f 1f 22 3f 3f 46 5f 5f e0')]);
    });

    it('reads an unknown timer unit as minutes', () => {
      expect([0x65, 0xc5, 0xff].map(decodeGprsTimer)).to.deep.equal([300, 300, Infinity]);
    });

    it('lists the ciphers of a network capability', () => {
      expect(supportedGea(hex('e5e0'))).to.deep.equal([1, 2, 3]);
      expect(supportedGea(hex('6530'))).to.deep.equal([3, 4]);
      expect(supportedGea(hex('008f'))).to.deep.equal([5, 6, 7]);
      expect(supportedGea(hex('e5'))).to.deep.equal([1]);
      expect(supportedGea(hex(''))).to.deep.equal([]);
    });
  });
});
