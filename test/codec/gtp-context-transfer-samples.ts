/** The GTPv1 messages of context transfer beside their octets. */
import { hex } from '../support/bytes.js';

const IMSI = '02 00010121436587f9';
const RAI = '03 00f110123405';
const ADDRESS = '850004 7f000001';
const ACCEPTED = `0180 ${IMSI} 11 00000007`;
const KC = 'a0a1a2a3a4a5a6a7';
const CK = 'c0c1c2c3c4c5c6c7c8c9cacbcccdcecf';
const IK = 'd0d1d2d3d4d5d6d7d8d9dadbdcdddedf';
const CONTAINER = '000b 2309 3335940096783309f1';
const IPV6 = '20010db8000000000000000000000001';
const SEQUENCE_NUMBERS = '0000 0000 00 00';
const IPV4_CONTEXT = `82004d 05 03 0c0123921f7396fefe742bffff 0402000000 0c0223921f73964040742bffff
  ${SEQUENCE_NUMBERS} 80000001 80000002 01 f121 040a2d0002 047f000002 047f000003 0908696e7465726e6574 0800`;
const DUAL_CONTEXT = `820056 8f 0b 040323921f 040323921f 040323921f ${SEQUENCE_NUMBERS} 00000003 00000004 02
  f121 040a2d0003 10${IPV6} 047f000003 0403696d73 0fe4 57 10${IPV6}`;
const MME_QOS = '0f 2000009396fefe0001ffff00000000';

const imsi = '001010123456789';
const rai = { mcc: '001', mnc: '01', lac: 0x1234, rac: 5 };
const controlAddress = '127.0.0.1';
const first = { teid: 0, sequence: 0x1234 };
const later = { teid: 0xdeadbeef, sequence: 0x1234 };
const umtsKeys = { ck: hex(CK), ik: hex(IK) };
const imeisv = '3534900698733901';
const phone = { drx: hex('0a04'), networkCapability: hex('e5e034') };
const accepted = { type: 'sgsn-context-response', cause: 128, imsi, teidControl: 7, controlAddress };
const qos = (allocationRetention, profile) => ({ allocationRetention, profile: hex(profile) });
const allQos = (one) => ({ subscribedQos: one, requestedQos: one, negotiatedQos: one });

export const ipv4Context = {
  nsapi: 5,
  sapi: 3,
  ti: 0,
  tiFlag: true,
  subscribedQos: qos(1, '23921f7396fefe742bffff'),
  requestedQos: qos(2, '000000'),
  negotiatedQos: qos(2, '23921f73964040742bffff'),
  controlTeid: 0x80000001,
  userTeid: 0x80000002,
  contextId: 1,
  address: { type: 'ipv4', ipv4: '10.45.0.2' },
  controlAddress: '127.0.0.2',
  userAddress: '127.0.0.3',
  apn: 'internet',
};

const dualContext = {
  nsapi: 15,
  sapi: 11,
  ti: 100,
  tiFlag: true,
  ...allQos(qos(3, '23921f')),
  controlTeid: 3,
  userTeid: 4,
  contextId: 2,
  address: { type: 'ipv4v6', ipv4: '10.45.0.3', ipv6: '2001:db8::1' },
  controlAddress: '2001:db8::1',
  userAddress: '127.0.0.3',
  apn: 'ims',
};

/** What we send, and read back. */
export const TRANSFER_SAMPLES = {
  'Identification Request': [
    `3230 001b 00000000 12340000 ${RAI} 05 c1020304 0c 0a0b0c ${ADDRESS}`,
    first,
    { type: 'identification-request', rai, ptmsi: 0xc1020304, ptmsiSignature: hex('0a0b0c'), controlAddress },
  ],
  'Identification Request with a cell': [
    `3230 001b 00000000 12340000 ${RAI} 05 c1020304 980008 00 00f110 0005 0033`,
    first,
    {
      type: 'identification-request',
      rai,
      ptmsi: 0xc1020304,
      userLocation: { kind: 'cgi', mcc: '001', mnc: '01', lac: 5, ci: 51 },
    },
  ],
  'Identification Response': [
    `3231 000f 00000000 12340000 0180 ${IMSI}`,
    first,
    { type: 'identification-response', cause: 128, imsi },
  ],
  'request by TLLI': [
    `3232 0024 00000000 12340000 ${RAI} 04 81020304 0c 0a0b0c 11 deadbeef ${ADDRESS} 970001 02`,
    first,
    {
      type: 'sgsn-context-request',
      rai,
      tlli: 0x81020304,
      ptmsiSignature: hex('0a0b0c'),
      teidControl: 0xdeadbeef,
      controlAddress,
      ratType: 2,
    },
  ],
  'request for a validated phone': [
    `3232 0027 00000000 12340000 ${IMSI} ${RAI} 05 c1020304 0dff 11 deadbeef ${ADDRESS}`,
    first,
    {
      type: 'sgsn-context-request',
      imsi,
      rai,
      ptmsi: 0xc1020304,
      msValidated: true,
      teidControl: 0xdeadbeef,
      controlAddress,
    },
  ],
  'response with Kc and two PDP contexts': [
    `3233 00eb deadbeef 12340000 ${ACCEPTED} 1a0800 1a0400
    81001e fa 43 ${KC} 0a04 03e5e034 ${CONTAINER} 00 ${IPV4_CONTEXT} ${DUAL_CONTEXT} ${ADDRESS}`,
    later,
    {
      ...accepted,
      pdpChargingCharacteristics: [0x0800, 0x0400],
      mmContext: { cksn: 2, keys: { kc: hex(KC) }, gea: 3, ...phone, imeisv },
      pdpContexts: [ipv4Context, dualContext],
    },
  ],
  'response with CK, IK and a cipher': [
    `3233 00a6 deadbeef 12340000 ${ACCEPTED}
    810038 fb 04 ${CK} ${IK} 0000 0a04 03e5e034 ${CONTAINER} 00 ${IPV4_CONTEXT} ${ADDRESS}`,
    later,
    {
      ...accepted,
      mmContext: { cksn: 3, keys: umtsKeys, gea: 4, ...phone, imeisv },
      pdpContexts: [ipv4Context],
    },
  ],
  'response with CK and IK alone': [
    `3233 004b deadbeef 12340000 ${ACCEPTED} 81002d fc 87 ${CK} ${IK} 0000 0a04 03e5e034 0000 00 ${ADDRESS}`,
    later,
    { ...accepted, mmContext: { cksn: 4, keys: umtsKeys, ...phone } },
  ],
  'response to a wrong signature': [
    `3233 000f deadbeef 12340000 01ce ${IMSI}`,
    later,
    { type: 'sgsn-context-response', cause: 206, imsi },
  ],
  acknowledge: [
    `3234 0019 deadbeef 12340000 0180 12 05 80000005 12 0f 00000006 ${ADDRESS}`,
    later,
    {
      type: 'sgsn-context-acknowledge',
      cause: 128,
      forwardingTeids: [
        { nsapi: 5, teid: 0x80000005 },
        { nsapi: 15, teid: 6 },
      ],
      userAddress: '127.0.0.1',
    },
  ],
};

/** Laid out as the source of Open5GS's MME builds them. They are not captures. */
export const MME_SAMPLES = {
  request: [
    `3232 0024 00000000 12340000 ${RAI} 05 c0010304 0c 020000 11 00000001 ${ADDRESS} 970001 06`,
    first,
    {
      type: 'sgsn-context-request',
      rai,
      ptmsi: 0xc0010304,
      ptmsiSignature: hex('020000'),
      teidControl: 1,
      controlAddress,
      ratType: 6,
    },
  ],
  // Both addresses share one field, and the second octet of the TI holds an EPS procedure transaction identity.
  // Each QoS lacks its allocation/retention priority, so its profile is read one octet late.
  response: [
    `3233 00c7 deadbeef 12340000 ${ACCEPTED} 810038 c1 87 ${CK} ${IK} 0000 0000 03e5e034 ${CONTAINER} 00
    82006e 45 03 ${MME_QOS} ${MME_QOS} ${MME_QOS} ${SEQUENCE_NUMBERS} 00000003 00000004 00
    f18d 140a2d0003${IPV6} 047f000002 047f000003 0908696e7465726e6574 0001 ${ADDRESS}`,
    later,
    {
      ...accepted,
      mmContext: { cksn: 1, keys: umtsKeys, ...phone, drx: hex('0000'), imeisv },
      pdpContexts: [
        {
          ...ipv4Context,
          tiFlag: false,
          ...allQos(qos(0x20, '00009396fefe0001ffff00000000')),
          controlTeid: 3,
          userTeid: 4,
          contextId: 0,
          address: dualContext.address,
        },
      ],
    },
  ],
  'response without a session': [`3233 001b deadbeef 12340000 ${ACCEPTED} ${ADDRESS}`, later, accepted],
  rejection: ['3233 0006 00000000 12340000 01c2', first, { type: 'sgsn-context-response', cause: 194 }],
  acknowledge: [
    '3234 0013 deadbeef 12340000 0180 12 05 ffffffff 850004 00000000',
    later,
    {
      type: 'sgsn-context-acknowledge',
      cause: 128,
      forwardingTeids: [{ nsapi: 5, teid: 0xffffffff }],
      userAddress: '0.0.0.0',
    },
  ],
};

export const TRANSFER_DATAGRAMS = [TRANSFER_SAMPLES, MME_SAMPLES]
  .flatMap(Object.values)
  .map(([text]) => hex(text));
