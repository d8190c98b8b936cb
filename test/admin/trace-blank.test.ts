import { expect } from 'chai';
import fc from 'fast-check';
import { blankUnitdata } from '../../src/admin/trace/blank/gb.js';
import { blankGsup } from '../../src/admin/trace/blank/gsup.js';
import { blankGtp } from '../../src/admin/trace/blank/gtp.js';
import { blankNas } from '../../src/admin/trace/blank/nas.js';
import { blankPco } from '../../src/admin/trace/blank/pco.js';
import { blankRanap } from '../../src/admin/trace/blank/ranap.js';
import { splitGtp } from '../../src/admin/trace/gtp-message.js';
import { DecodeError, tryDecode } from '../../src/codec/decode-error.js';
import { encodeRanap } from '../../src/codec/ranap/index.js';
import { DOWNLINK, UPLINK } from '../codec/nas-samples.js';
import { SAMPLES as RANAP } from '../codec/ranap-samples.js';
import { hex } from '../support/bytes.js';
import { CHAP_CHALLENGE, CHAP_RESPONSE, leaked, PASSWORD, PCO } from './trace-support.js';

/** So many secret octets. In what is expected of a blanked message, they stand for zeros. */
const secret = (length) => 'ss'.repeat(length);
const filled = (text) => hex(text.replaceAll('ss', 'a5'));
const zeroed = (text) => hex(text.replaceAll('ss', '00'));
const sized = (body, octets) =>
  filled(body)
    .length.toString(16)
    .padStart(2 * octets, '0') + body;

const gtp = (type, body) =>
  `32${type} ${sized(`00000000 1234 0000 ${body}`, 2).replace(/^..../, (length) => (parseInt(length, 16) - 4).toString(16).padStart(4, '0'))}`;
const uplink = (bytes) => blankNas('in', bytes);
const downlink = (bytes) => blankNas('out', bytes);
function onGn(bytes) {
  const message = tryDecode(splitGtp, bytes);
  return message instanceof DecodeError ? { bytes: Buffer.alloc(0) } : blankGtp(message);
}

const IMSI = '00010121436587f9';
const QUINTUPLET = `${secret(16)} 08${secret(8)} ${secret(32)} 10${secret(16)}`;
const MM_TAIL = '0a00 02e5e0 000b 23093335940096783391f0';
const mmContext = (keys) => `81${sized(`f9 ${keys} ${MM_TAIL}`, 2)}`;
const ACTIVATE = '0a41 05 03 03000000 020121';

const CASES = [
  ['a challenge', downlink, `0812 03 00 21${secret(16)} 81 2810${secret(16)}`],
  ['a response', uplink, `0813 00 22${secret(4)} 23093335940096783391f0 2904${secret(4)}`],
  ['an AUTS', uplink, `081c 15 300e${secret(14)}`],
  ['a signature for the phone', downlink, `0802 01 49 44 00f110123405 19${secret(3)} 1805f4c1020304`],
  ['a signature from the phone', uplink, `0808 70 00f110123405 021a53 19${secret(3)} 5d0103 e1`],
  ['the signature in a detach', uplink, `0805 01 1805f4c1020304 1903${secret(3)}`],
  ['a PAP password', uplink, `${ACTIVATE} 2713 80 c0230f 0101000f 0161 08${secret(8)}`],
  [
    'vectors',
    blankGsup,
    `0a 0108${IMSI} 03${sized(`2010${secret(16)} 2104${secret(4)} 2208${secret(8)} 2310${secret(16)} 2410${secret(16)} 2510${secret(16)} 2708${secret(8)}`, 1)}`,
  ],
  ['a resynchronisation', blankGsup, `08 0108${IMSI} 260e${secret(14)} 2010${secret(16)} 280101`],
  ['an Identification Request', onGn, gtp('30', `0300f110123405 05c1020304 0c${secret(3)}`)],
  ['an Identification Response', onGn, gtp('31', `0180 02${IMSI} 09${secret(28)} 88${sized(QUINTUPLET, 2)}`)],
  ['an MM Context with triplets', onGn, gtp('33', `0180 ${mmContext(`53 ${secret(8 + 2 * 28)}`)}`)],
  [
    'an MM Context with Kc and quintuplets',
    onGn,
    gtp('33', `0180 ${mmContext(`cb ${secret(8)} ${sized(QUINTUPLET, 2)}`)}`),
  ],
  [
    'an MM Context with CK and IK',
    onGn,
    gtp('33', `0180 ${mmContext(`8f ${secret(32)} ${sized(QUINTUPLET, 2)}`)}`),
  ],
  ['a CHAP response on Gn', onGn, gtp('10', `1405 84${sized(`80 c22316 02010016 10${secret(16)} 61`, 2)}`)],
];

const key = filled(secret(16));
const SECURITY_MODE = encodeRanap({
  type: 'security-mode-command',
  integrity: { algorithms: [2, 1], key },
  encryption: { algorithms: [1], key },
  keyStatus: 'new',
});
const onIu = (bytes) => blankRanap('out', bytes);

describe('what a trace shows of a message', () => {
  for (const [name, blank, text] of CASES) {
    it(`is all but the secrets of ${name}`, () => {
      expect(blank(filled(text))).to.deep.equal({ bytes: zeroed(text), isWhole: true });
    });
  }

  it('has the names in PAP and CHAP, and the other options', () => {
    const expected = [PASSWORD, CHAP_CHALLENGE, CHAP_RESPONSE].reduce(
      (text, part) => text.replace(part.toString('hex'), '00'.repeat(part.length)),
      PCO.toString('hex'),
    );
    expect(blankPco(PCO)).to.deep.equal({ bytes: hex(expected), isWhole: true });
  });

  it('has the algorithms of a Security Mode Command', () => {
    expect(onIu(SECURITY_MODE).bytes).to.deep.equal(
      hex(SECURITY_MODE.toString('hex').replaceAll('a5', '00')),
    );
  });

  it('is the whole of every sample that has no secret', () => {
    const hasSecret = (message) => /"(rand|res|auts|ptmsiSignature|key)"/.test(JSON.stringify(message));
    const samples = [
      ...UPLINK.map(([text, message]) => [uplink, hex(text), message]),
      ...DOWNLINK.map(([text, message]) => [downlink, hex(text), message]),
      ...RANAP.filter(([, , message]) => !('nas' in message)).map(([, bytes, message]) => [
        onIu,
        bytes,
        message,
      ]),
    ].filter(([, , message]) => !hasSecret(message) && !/^reset|overload/.test(message.type));
    expect(samples.length).to.be.above(50);
    for (const [blank, bytes, message] of samples)
      expect(blank(bytes).bytes.toString('hex'), message.type).to.equal(bytes.toString('hex'));
  });

  it('lacks the elements that no rule knows', () => {
    for (const [blank, text, expected] of [
      [uplink, `${ACTIVATE} 7b0008${secret(8)}`, ACTIVATE],
      [uplink, `${ACTIVATE} 270c 80 c22708${secret(8)}`, `${ACTIVATE} 2701 80`],
      [uplink, `0813 00 22${secret(4)} 22${secret(4)} 4304${secret(4)}`, '0813 00 2200000000'],
      [uplink, `0901 08${secret(8)}`, `0901 00${secret(8)}`],
      [blankGsup, `0a 0108${IMSI} 7708${secret(8)}`, `0a 0108${IMSI}`],
      [blankGsup, `0a 0108${IMSI} 0312 2011${secret(16)}`, `0a 0108${IMSI}`],
      [onGn, gtp('33', `0180 ff0008${secret(8)}`), gtp('33', '0180')],
      [onGn, gtp('33', `0180 810008${secret(8)}`), gtp('33', '0180')],
      [onIu, `000200 0f 000001 000c00 08${secret(8)}`, '000200 03 000000'],
    ]) {
      expect(blank(filled(text)), text).to.deep.equal({ bytes: zeroed(expected), isWhole: false });
    }
  });

  it('has no secret of a message that is cut short, or has one wrong octet', () => {
    const messages = [
      ...CASES.map(([name, blank, text]) => [name, blank, filled(text)]),
      ['keys', onIu, SECURITY_MODE],
    ];
    const leaks = new Set();
    for (const [name, blank, bytes] of messages) {
      // A trace takes a GSUP message only if it starts with an IMSI.
      for (let at = blank === blankGsup ? 11 : 0; at < bytes.length; at++) {
        if (bytes[at] === 0xa5 && bytes[at - 1] === 0xa5) continue;
        const wrong = [0, 0xff, bytes[at] + 1, bytes[at] - 1, bytes[at] + 16, bytes[at] ^ 0x40].map((octet) =>
          Buffer.from(bytes).fill(octet & 0xff, at, at + 1),
        );
        for (const damaged of [bytes.subarray(0, at), ...wrong])
          if (leaked(blank(damaged).bytes, [key], 3).length > 0)
            leaks.add(`${name}: ${damaged.toString('hex')}`);
      }
    }
    expect([...leaks]).to.deep.equal([]);
  });

  it('is found without an error for any octets', () => {
    const onGb = (bytes) =>
      blankUnitdata(
        'in',
        Buffer.concat([hex('00000002 01c0000001000000 0e'), Buffer.of(0x80 | bytes.length), bytes]),
        true,
      );
    const starts = CASES.flatMap(([, , text]) =>
      [2, 5, 14].map((length) => filled(text).subarray(0, length)),
    );
    const property = fc.property(
      fc.constantFrom(hex('01c001'), ...starts),
      fc.uint8Array({ maxLength: 60 }),
      (start, rest) => {
        const bytes = Buffer.concat([start, rest]);
        for (const blank of [uplink, downlink, onGn, onIu, onGb, blankGsup, blankPco])
          expect(blank(bytes).bytes.length).to.be.at.most(bytes.length + 20);
      },
    );
    fc.assert(property, { seed: 1, numRuns: 200 });
  });
});
