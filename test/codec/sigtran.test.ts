import { expect } from 'chai';
import { DecodeError } from '../../src/codec/decode-error.js';
import { decodeM3ua, encodeM3ua } from '../../src/codec/m3ua/message.js';
import { M3uaSplitter } from '../../src/codec/m3ua/splitter.js';
import { decodeScmg, encodeScmg } from '../../src/codec/sccp/management.js';
import { decodeSccp, encodeSccp } from '../../src/codec/sccp/message.js';
import { hex } from '../support/bytes.js';
import { M3UA_SAMPLES, SCCP_SAMPLES } from './sigtran-samples.js';
import { itMatches } from './support.js';

const SST = { message: { type: 'SST', ssn: 142, pointCode: 0x1bc }, bytes: hex('03 8e bc01 00') };

for (const [name, samples, encode, decode] of [
  ['M3UA', M3UA_SAMPLES, encodeM3ua, decodeM3ua],
  ['SCCP', SCCP_SAMPLES, encodeSccp, decodeSccp],
  ['SCCP management', [SST], encodeScmg, decodeScmg],
]) {
  describe(`the ${name} codec`, () => itMatches(decode, encode, samples));
}

describe('M3UA and SCCP, as other stacks send them', () => {
  it('takes parameters in any order, unknown ones, and a last one without padding', () => {
    const bytes = hex('01000401 0000001d 00060008 00000007 000b0008 00000001 00040005 41');
    expect(decodeM3ua(bytes)).to.deep.equal({ type: 'ASPAC', contexts: [7], trafficMode: 1 });
    expect(decodeSccp(hex('03 030201 00 01 120105 00'))).to.deep.equal({
      type: 'CREF',
      destination: 0x010203,
      cause: 0,
    });
  });

  it('refuses a pointer that is zero or leads outside the message', () => {
    for (const text of ['06 030201 00 00', '06 030201 00 09 01aa'])
      expect(() => decodeSccp(hex(text))).to.throw(DecodeError);
  });

  it('finds the messages of a TCP stream that comes an octet at a time', () => {
    const messages = M3UA_SAMPLES.map(({ bytes }) => bytes);
    const splitter = new M3uaSplitter();
    expect([...Buffer.concat(messages)].flatMap((octet) => splitter.push(Buffer.of(octet)))).to.deep.equal(
      messages,
    );
  });
});
