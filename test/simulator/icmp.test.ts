import { expect } from 'chai';
import { internetChecksum } from '../../src/simulator/checksum.js';
import { decodeEcho, echoReplyTo, encodeEcho } from '../../src/simulator/icmp.js';
import { hex } from '../support/bytes.js';

describe('simulated ICMP echo', () => {
  const echo = {
    type: 'request',
    source: '10.45.0.2',
    destination: '10.45.0.1',
    identifier: 5,
    sequence: 1,
    data: hex('616263'),
  } as const;
  const request = hex('4500001f 00010000 4001 6681 0a2d0002 0a2d0001  0800 3397 0005 0001 616263');

  it('sums as the example of RFC 1071 §3 does', () => {
    expect(internetChecksum(hex('0001 f203 f4f5 f6f7'))).to.equal(0xffff - 0xddf2);
  });

  it('codes a request of odd length', () => {
    expect(encodeEcho(echo)).to.deep.equal(request);
    expect(decodeEcho(request)).to.deep.equal(echo);
  });

  it('answers a request, and not a reply', () => {
    const reply = hex('4500001f 00010000 4001 6681 0a2d0001 0a2d0002  0000 3b97 0005 0001 616263');
    expect(echoReplyTo(request)).to.deep.equal(reply);
    expect(echoReplyTo(reply)).to.equal(undefined);
  });

  it('refuses a packet with any octet changed or missing', () => {
    for (let at = 0; at < request.length; at++) {
      const spoilt = Buffer.from(request);
      spoilt[at] ^= 0x10;
      expect(decodeEcho(spoilt), `octet ${at}`).to.equal(undefined);
      expect(decodeEcho(request.subarray(0, at)), `${at} octets`).to.equal(undefined);
    }
  });
});
