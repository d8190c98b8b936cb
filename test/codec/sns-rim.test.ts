import { decodeBssgp, encodeBssgp } from '../../src/codec/bssgp/index.js';
import { decodeNs, encodeNs } from '../../src/codec/ns/index.js';
import { hex } from '../support/bytes.js';
import { itPairs, itRefuses } from './support.js';

const V4 = { address: '127.0.0.3', port: 23001, signallingWeight: 1, dataWeight: 2 };
const V6 = { ...V4, address: '::1' };
const LIST4 = '0588 7f000003 59d9 01 02';
const LIST6 = '0694 00000000000000000000000000000001 59d9 01 02';
const nsei = 101;

describe('SNS codec', () => {
  itPairs(decodeNs, encodeNs, [
    ['12 04820065 0a01 070008 080001', { type: 'sns-size', nsei, reset: true, maxNsvcs: 8, ip4Endpoints: 1 }],
    [
      '12 04820065 0a00 070008 090002',
      { type: 'sns-size', nsei, reset: false, maxNsvcs: 8, ip6Endpoints: 2 },
    ],
    ['13 04820065', { type: 'sns-size-ack', nsei }],
    ['13 04820065 008110', { type: 'sns-size-ack', nsei, cause: 0x10 }],
    [`0f 01 04820065 ${LIST4}`, { type: 'sns-config', nsei, end: true, endpoints: [V4] }],
    [`0f 00 04820065 ${LIST6}`, { type: 'sns-config', nsei, end: false, endpoints: [V6] }],
    ['10 04820065 008111', { type: 'sns-config-ack', nsei, cause: 0x11 }],
    [`0d 04820065 05 ${LIST4} ${LIST6}`, { type: 'sns-add', nsei, transaction: 5, endpoints: [V4, V6] }],
    [`0e 04820065 00 ${LIST4}`, { type: 'sns-changeweight', nsei, transaction: 0, endpoints: [V4] }],
    ['11 04820065 0b 0b017f000003', { type: 'sns-delete', nsei, transaction: 11, address: '127.0.0.3' }],
    [
      `0c 04820065 07 008113 0b02${'00'.repeat(15)}01`,
      { type: 'sns-ack', nsei, transaction: 7, cause: 0x13, address: '::1' },
    ],
  ]);

  itRefuses(decodeNs, [
    ['a size with no limit', '12 04820065 0a01', 'missing-element'],
    ['a change with no transaction', '0d 04820065', 'missing-element'],
    ['a list with half an endpoint', '0f 01 04820065 0584 7f000003', 'invalid-element'],
    ['an unknown type of address', '11 04820065 01 0b037f000003', 'invalid-element'],
    ['a configuration of one octet', '0f', 'too-short'],
  ]);
});

describe('RIM codec', () => {
  const rai = { mcc: '001', mnc: '01', lac: 2, rac: 3 };
  const source = { kind: 'geran', cell: { ...rai, ci: 4 } };
  const FROM = '5489 00 00f110 0002 03 0004';
  const enb = { kind: 'eutran', tai: { mcc: '001', mnc: '01', tac: 5 }, enb: hex('0000f11000000010') };
  const container = hex('4b8101');
  itPairs(decodeBssgp, encodeBssgp, [
    [
      `70 5489 01 00f110 0002 03 0009 ${FROM} 5883 4b8101`,
      { type: 'ran-information', destination: { kind: 'utran', rai, rncId: 9 }, source, container },
    ],
    [
      `71 548e 02 00f110 0005 0000f11000000010 ${FROM} 5783 4b8101`,
      { type: 'ran-information-request', destination: enb, source, container },
    ],
    ...[
      ['72', '5a', 'ack'],
      ['73', '5b', 'error'],
      ['74', '59', 'application-error'],
    ].map(([code, iei, name]) => [
      `${code} ${FROM} ${FROM} ${iei}83 4b8101`,
      { type: `ran-information-${name}`, destination: source, source, container },
    ]),
  ]);
});
