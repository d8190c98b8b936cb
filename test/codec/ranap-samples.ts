/** A name, the bytes that pycrate 0.8.1 encodes, and the message. The interop suite checks them against it. */
import { hex } from '../support/bytes.js';

const PLMN = { mcc: '262', mnc: '42' };
const LAI = { ...PLMN, lac: 0x1234 };
const SAI = { ...LAI, sac: 0xabcd };
const RNC = { ...PLMN, id: 23 };
const IMSI = '262420123456789';
const IK = '000102030405060708090a0b0c0d0e0f';
const CK = 'f0f1f2f3f4f5f6f7f8f9fafbfcfdfeff';
const INITIAL = {
  type: 'initial-ue-message',
  domain: 'ps',
  lai: LAI,
  rac: 7,
  sai: SAI,
  nas: hex('080c'),
  connectionId: 0x0a0b0c,
  rnc: RNC,
};

export const SAMPLES = [
  [
    'Reset',
    hex('00090016000003000440014000030001800056400562f2240017'),
    { type: 'reset', cause: 113, domain: 'ps', rnc: RNC },
  ],
  [
    'Reset Acknowledge, with a three-digit MNC',
    hex('2009001340000100030001800000006040051340010fff'),
    { type: 'reset-acknowledge', domain: 'ps', cn: { mcc: '310', mnc: '410', id: 4095 } },
  ],
  [
    'Reset Resource',
    hex(`001b002f00000400030001800004400110004d4015010001004e0004000000010001004e000400ffffff0056
      400562f2240017`),
    { type: 'reset-resource', domain: 'ps', cause: 65, connectionIds: [1, 0xffffff], rnc: RNC },
  ],
  [
    'Reset Resource Acknowledge',
    hex('201b00170000020003000180004d400b000001004e000400000001'),
    { type: 'reset-resource-acknowledge', domain: 'ps', connectionIds: [1] },
  ],
  [
    'Initial UE Message',
    hex(`0013403a0000070003400180000f40060062f22412340037400107003a40080062f2241234abcd0010400302
      080c004f40030a0b0c0056400562f2240017`),
    INITIAL,
  ],
  [
    'Initial UE Message of a home NodeB',
    hex(`0013404f4000070003400180000f40060062f22412340037400107003a40080062f2241234abcd0010400302
      080c004f40030a0b0c0056400562f2240017000200ab0002038800cb00048000002000eb000100`),
    { ...INITIAL, extendedRncId: 5000, csgId: 0x4000001, cellAccessMode: 'hybrid' },
  ],
  [
    'Direct Transfer, uplink',
    hex('0014402500000400104003020803000f40060062f22412340037400107003a40080062f2241234abcd'),
    { type: 'direct-transfer', nas: hex('0803'), lai: LAI, rac: 7, sai: SAI },
  ],
  [
    'Direct Transfer, downlink and long',
    hex(`001440809100000200104080848082 ${'5a'.repeat(130)} 003b400100`),
    { type: 'direct-transfer', nas: Buffer.alloc(130, 0x5a), sapi: 0 },
  ],
  ['Common ID', hex('000f4010000001001740095062420221436587f9'), { type: 'common-id', imsi: IMSI }],
  [
    'Security Mode Command',
    hex(`00060035000003000c00120880000102030405060708090a0b0c0d0e0f000b4013110800f0f1f2f3f4f5f6f7
      f8f9fafbfcfdfeff004b000140`),
    {
      type: 'security-mode-command',
      integrity: { algorithms: [2, 1], key: hex(IK) },
      encryption: { algorithms: [2, 1, 0], key: hex(CK) },
      keyStatus: 'new',
    },
  ],
  [
    'Security Mode Complete',
    hex('2006000d00000200060001000005400120'),
    { type: 'security-mode-complete', uia: 1, uea: 2 },
  ],
  ['Security Mode Reject', hex('400600090000010004400202c0'), { type: 'security-mode-reject', cause: 12 }],
  [
    'RAB Assignment Request, X.213',
    hex(`0000003e000001003640370000010035002c380a3482f423ff802ee008060899c90000113e350001c0000201
      0000000000000000000000000000deadbeef4002601c`),
    {
      type: 'rab-assignment-request',
      setup: [
        {
          rabId: 5,
          address: '192.0.2.1',
          addressFormat: 'x213',
          teid: 0xdeadbeef,
          maxBitrates: { downlink: 16_000_000, uplink: 16_000_000 },
          pdpTypes: ['ipv4'],
        },
      ],
    },
  ],
  [
    'RAB Assignment Request, raw',
    hex(`000000320000010036402b0000010035001f380a349e05dbff40f9ff802ee008060899c90000103ec0000201
      00deadbeef4003609a40`),
    {
      type: 'rab-assignment-request',
      setup: [
        {
          rabId: 5,
          address: '192.0.2.1',
          addressFormat: 'raw',
          teid: 0xdeadbeef,
          maxBitrates: { downlink: 384_000, uplink: 64_000 },
          pdpTypes: ['ipv4', 'ipv6'],
        },
      ],
    },
  ],
  [
    'RAB Assignment Request, background',
    hex('0000002d000001003640260000010035001b380a14c1f9ff801f400806089c90000103e0c000020100deadbeef4002601c'),
    {
      type: 'rab-assignment-request',
      setup: [
        {
          rabId: 5,
          address: '192.0.2.1',
          addressFormat: 'raw',
          teid: 0xdeadbeef,
          maxBitrates: { downlink: 64_000, uplink: 64_000 },
          background: true,
          maxSduSize: 1000,
          pdpTypes: ['ipv4'],
        },
      ],
    },
  ],
  [
    'RAB Assignment Request, release',
    hex('000000110000010029400a0000010028400303c880'),
    { type: 'rab-assignment-request', release: [{ rabId: 15, cause: 83 }] },
  ],
  [
    'RAB Assignment Response, every address',
    hex(`60000080840000010034407d0400010033401c602a7c350001c00002010000000000000000000000000000de
      adbeef00010033400c60307c3500010100deadbeef00010033401c603a7c35000020010db800000000000000
      00000000010000deadbeef0001003340186041fc20010db800000000000000000000000100deadbeef000100
      3340020048`),
    {
      type: 'rab-assignment-response',
      established: [
        { rabId: 5, address: '192.0.2.1', addressFormat: 'x213', teid: 0xdeadbeef },
        { rabId: 6, address: '53.0.1.1', addressFormat: 'raw', teid: 0xdeadbeef },
        { rabId: 7, address: '2001:db8::1', addressFormat: 'x213', teid: 0xdeadbeef },
        { rabId: 8, address: '2001:db8::1', addressFormat: 'raw', teid: 0xdeadbeef },
        { rabId: 9 },
      ],
    },
  ],
  [
    'RAB Assignment Response, other outcomes',
    hex(`60000039000004002b4009000001002a40020028002640090000010025400201800023400a00000100224003
      01d0400027400a000001002240030201d0`),
    {
      type: 'rab-assignment-response',
      released: [5],
      queued: [6],
      failed: [{ rabId: 7, cause: 114 }],
      releaseFailed: [{ rabId: 8, cause: 30 }],
    },
  ],
  [
    'RAB Release Request',
    hex('000a40110000010029400a00000100284003015638'),
    { type: 'rab-release-request', release: [{ rabId: 5, cause: 200 }] },
  ],
  ['Iu Release Request', hex('000b400a00000100044003800106'), { type: 'iu-release-request', cause: 263 }],
  ['Iu Release Command', hex('000100080000010004400122'), { type: 'iu-release-command', cause: 83 }],
  ['Iu Release Complete', hex('20010003000000'), { type: 'iu-release-complete' }],
  [
    'Paging',
    hex(`000e40330000060003400180001740095062420221436587f90040400540c0010203001540074062f2241234
      070016400120004c400140`),
    {
      type: 'paging',
      domain: 'ps',
      imsi: IMSI,
      ptmsi: 0xc0010203,
      area: { ...LAI, rac: 7 },
      pagingCause: 'interactive',
      drxCoefficient: 7,
    },
  ],
  [
    'Paging of a location area',
    hex('000e40240000040003400180001740095062420221436587f9001540060062f22412340016400180'),
    { type: 'paging', domain: 'ps', imsi: IMSI, area: LAI, pagingCause: 'high-priority-signalling' },
  ],
  [
    'Error Indication',
    hex('0016401f00000300044001330009400e781310002003e70000005d4001000003400180'),
    {
      type: 'error-indication',
      cause: 100,
      diagnostics: {
        procedure: 19,
        kind: 'initiating',
        criticality: 'ignore',
        ies: [{ id: 999, criticality: 'reject' }],
      },
      domain: 'ps',
    },
  ],
  [
    'Overload',
    hex('0015401840000200124001f00056400562f224001700000003400180'),
    { type: 'overload', steps: 16, rnc: RNC, domain: 'ps' },
  ],
];

/** These messages have extensions that our decoder skips. */
export const EXTENDED = [
  [
    'Initial UE Message with extensions',
    hex(`001340674000070003400180000f40060062f22412340037400107003a40080062f2241234abcd0010400302
      080c004f40030a0b0c0056400562f22400170003007f400362f224008240018000f140164f80350001c00002
      01000000000000000000000000000122400109`),
    INITIAL,
  ],
  [
    'Reset with its IEs reversed and an unknown one',
    hex('0009001d0000040056400562f224001703e7400301020300030001800004400140'),
    { type: 'reset', cause: 113, domain: 'ps', rnc: RNC },
  ],
  [
    'RAB Assignment Response with extensions and volumes',
    hex(`60000062000002003440480100010033401f7828dc350001c000020100deadbeef2cffffffff030000005a40
      044405dbff00010033401c60327cc000020120010db800000000000000000000000100deadbeef002b400f00
      0001002a4008703800000001ffff`),
    {
      type: 'rab-assignment-response',
      established: [
        { rabId: 5, address: '192.0.2.1', addressFormat: 'x213', teid: 0xdeadbeef },
        { rabId: 6, address: '192.0.2.1', addressFormat: 'raw', teid: 0xdeadbeef },
      ],
      released: [7],
    },
  ],
  [
    'RAB Release Request with an extension addition',
    hex('000a40160000010029400f000001002840088140f02800020102'),
    { type: 'rab-release-request', release: [{ rabId: 5, cause: 16 }] },
  ],
  [
    'Iu Release Complete with a volume report',
    hex('20010010000001001f4009000001001e400200a0'),
    { type: 'iu-release-complete' },
  ],
  [
    'Common ID with extensions',
    hex('000f4017400001001740095062420221436587f9000000ca4001ff'),
    { type: 'common-id', imsi: IMSI },
  ],
];
