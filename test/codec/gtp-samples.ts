/** Every GTPv1 message but those of context transfer, beside its octets. */
import { hex } from '../support/bytes.js';

const plmn = { mcc: '001', mnc: '01' };
const rai = { ...plmn, lac: 0x1234, rac: 5 };
const QOS = '87000c 02 23921f7396fefe742bffff';
const qos = { allocationRetention: 2, profile: hex('23921f7396fefe742bffff') };
const PCO = '840004 80000d00';
const pco = hex('80000d00');
const ADDRESSES = '8500047f000001 8500047f000002';
const addresses = { controlAddress: '127.0.0.1', userAddress: '127.0.0.2' };
const TEIDS = '10 80000001 11 00000002';
const teids = { teidData: 0x80000001, teidControl: 2 };
const first = { teid: 0, sequence: 0x1234 };
const later = { teid: 0xdeadbeef, sequence: 0x1234 };
const IP = '4500001400000000403b7cad7f0000017f000001';
const gpdu = { type: 'g-pdu', payload: hex(IP) };

export const SAMPLES = [
  ['3201 0004 00000000 12340000', first, { type: 'echo-request' }],
  ['3202 0006 00000000 12340000 0e07', first, { type: 'echo-response', recovery: 7 }],
  ['3203 0004 00000000 12340000', first, { type: 'version-not-supported' }],
  [
    '321f 0008 00000000 12340000 8d0240c0',
    first,
    { type: 'supported-extension-headers-notification', extensionTypes: [0x40, 0xc0] },
  ],
  [
    `3210 0084 00000000 12340000 02 00010121436587f9 03 00f110123405 0e07 0ffd ${TEIDS} 1405 1a0800
    800002f121 830009 08696e7465726e6574 ${PCO} ${ADDRESSES} 860007 915155100021f3 ${QOS}
    94000180 97000102 980008 00 00f110 1234 0042 9a0008 5343096089371320`,
    first,
    {
      type: 'create-pdp-request',
      imsi: '001010123456789',
      rai,
      recovery: 7,
      selectionMode: 1,
      ...teids,
      nsapi: 5,
      chargingCharacteristics: 0x0800,
      endUserAddress: { type: 'ipv4' },
      apn: 'internet',
      pco,
      ...addresses,
      msisdn: '15550100123',
      qos,
      dualAddressBearer: true,
      ratType: 2,
      userLocation: { kind: 'cgi', ...plmn, lac: 0x1234, ci: 0x42 },
      imei: '3534900698733102',
    },
  ],
  [
    `3211 0056 deadbeef 12340000 0180 08fe 0e07 ${TEIDS} 7f00000009
    800016 f18d 0a2d0002 20010db8000000000000000000000001 ${PCO} ${ADDRESSES} ${QOS}`,
    later,
    {
      type: 'create-pdp-response',
      cause: 128,
      reorderingRequired: false,
      recovery: 7,
      ...teids,
      chargingId: 9,
      endUserAddress: { type: 'ipv4v6', ipv4: '10.45.0.2', ipv6: '2001:db8::1' },
      pco,
      ...addresses,
      qos,
    },
  ],
  ['3211 0006 deadbeef 12340000 01c7', later, { type: 'create-pdp-response', cause: 199 }],
  [
    `3212 0043 deadbeef 12340000 03 00f110123405 ${TEIDS} 1405 ${ADDRESSES} ${QOS} 97000101 980008 01 00f110 1234 0007`,
    later,
    {
      type: 'update-pdp-request',
      rai,
      ...teids,
      nsapi: 5,
      ...addresses,
      qos,
      ratType: 1,
      userLocation: { kind: 'sai', ...plmn, lac: 0x1234, sac: 7 },
    },
  ],
  [
    `3212 002b deadbeef 12340000 02 000101214365ffff 1405 800006f1210a2d0003 ${QOS} 89000140`,
    later,
    {
      type: 'update-pdp-request',
      imsi: '001010123456',
      nsapi: 5,
      endUserAddress: { type: 'ipv4', ipv4: '10.45.0.3' },
      qos,
      tft: hex('40'),
    },
  ],
  [
    `3213 0032 deadbeef 12340000 0180 ${TEIDS} 7f00000009 ${ADDRESSES} ${QOS}`,
    later,
    { type: 'update-pdp-response', cause: 128, ...teids, chargingId: 9, ...addresses, qos },
  ],
  [
    '3213 0012 deadbeef 12340000 0180 1000000003 8500047f000002',
    later,
    { type: 'update-pdp-response', cause: 128, teidData: 3, userAddress: '127.0.0.2' },
  ],
  [
    '3214 000a deadbeef 12340000 0106 13ff 1405',
    later,
    { type: 'delete-pdp-request', cause: 6, tearDown: true, nsapi: 5 },
  ],
  ['3215 0006 00000000 12340000 01c0', first, { type: 'delete-pdp-response', cause: 192 }],
  [
    '361a 0020 00000000 00000040 01086800 10deadbeef 850010 00000000000000000000000000000001',
    { teid: 0, sequence: 0, extensions: [{ type: 0x40, content: hex('0868') }] },
    { type: 'error-indication', teidData: 0xdeadbeef, userAddress: '::1' },
  ],
  [`30ff 0014 deadbeef ${IP}`, { teid: 0xdeadbeef }, gpdu],
  [`33ff 0018 deadbeef 12340900 ${IP}`, { ...later, npduNumber: 9 }, gpdu],
  [
    `34ff 0020 00000001 000000c0 01000740 01086800 ${IP}`,
    {
      teid: 1,
      extensions: [
        { type: 0xc0, content: hex('0007') },
        { type: 0x40, content: hex('0868') },
      ],
    },
    gpdu,
  ],
];
