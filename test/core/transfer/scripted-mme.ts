/**
 * An MME on Gn that behaves as Open5GS 2.8 does. It writes and reads the bytes itself, by TS 29.060, and shares no code
 * with our GTP codec. Whatever Open5GS would refuse or ignore goes into `complaints`.
 */
import { endpoint } from '../../../src/platform/network.js';

export const MME = endpoint('127.0.0.6', 2123);
export const [MME_GROUP, MME_CODE] = [0x8002, 0x2a];
/** The one SGSN in its configuration. */
const SGSN = endpoint('127.0.0.1', 2123);
const OWN_TEID = '00000011';
const PLMN = '00f110';

const [CAUSE, IMSI, RAI, TLLI, PTMSI, SIGNATURE, VALIDATED, TEID] = [1, 2, 3, 4, 5, 12, 13, 17];
const [MM_CONTEXT, PDP_CONTEXT, ADDRESS] = [129, 130, 133];
/** Table 37: the elements below 128 have no length of their own. */
const LENGTHS = {
  1: 1,
  2: 8,
  3: 6,
  4: 4,
  5: 4,
  12: 3,
  13: 1,
  14: 1,
  16: 4,
  17: 4,
  18: 5,
  20: 1,
  26: 2,
  127: 4,
};
const QOS_LENGTHS = [4, 12, 13, 15, 17, 19, 21];
/** Its length has overwritten the allocation and retention priority, and a stray octet ends it. */
const SHIFTED_QOS = '0f 200000 93 96 fefe 00 05 ffff 00 4a00 00';

const hex = (value: number, octets: number) => value.toString(16).padStart(2 * octets, '0');
const bytesOf = (text: string) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const tlv = (type: string, value: string) => `${type}${hex(bytesOf(value).length, 2)}${value}`;
const ipHex = (address: string) => Buffer.from(address.split('.').map(Number)).toString('hex');
const swapDigits = (digits: string) => digits.replace(/(.)(.)/g, '$2$1');

/** The header, and the first element of each type. */
function parse(bytes: Buffer) {
  const elements = new Map<number, Buffer>();
  for (let at = 12; at < bytes.length;) {
    const type = bytes[at];
    const [start, length] = type < 128 ? [at + 1, LENGTHS[type]] : [at + 3, bytes.readUInt16BE(at + 1)];
    if (length === undefined) throw new Error(`element ${type} is unknown`);
    if (!elements.has(type)) elements.set(type, bytes.subarray(start, start + length));
    at = start + length;
  }
  return { type: bytes[1], teid: bytes.toString('hex', 4, 8), sequence: bytes.readUInt16BE(8), elements };
}

function cursor(bytes: Buffer) {
  let at = 0;
  const take = (length: number) => {
    if (at + length > bytes.length) throw new Error('an element ends too early');
    return bytes.subarray(at, (at += length));
  };
  return { take, lv: () => take(take(1)[0]), lv16: () => take(take(2).readUInt16BE()) };
}

export class ScriptedMme {
  complaints: string[] = [];
  /** The causes of the acknowledgements that it has got, and of the responses. */
  acknowledgements: number[] = [];
  responses = [];
  /** The phone that it serves, and that phone's session if it has one. */
  phone: { imsi: string; mTmsi: number; session? } | undefined;
  /** What the last accepted response had. */
  fetched;
  #control;
  #sequence = 0;

  static async start(network) {
    const mme = new ScriptedMme();
    mme.#control = await network.bindUdp(MME, (buffer, start, end, from) =>
      mme.#receive(parse(Buffer.from(buffer.subarray(start, end))), from),
    );
    await network.bindUdp(endpoint(MME.address, 2152), () => mme.complaints.push('it was sent user data'));
    return mme;
  }

  /** TS 23.003 §2.8.2.1.2: what a phone makes of its GUTI. The rest of the signature is a token that no SGSN knows. */
  get mappedIdentity() {
    const { mTmsi } = this.phone;
    return {
      rai: { mcc: '001', mnc: '01', lac: MME_GROUP, rac: MME_CODE },
      ptmsi: (0xc0000000 | (mTmsi & 0x3f00ffff) | (MME_CODE << 16)) >>> 0,
      ptmsiSignature: Buffer.of(mTmsi >>> 16, 0x5a, 0xa5),
    };
  }

  /** A phone has come with a tracking area update. */
  requestContext({ rai, ptmsi, ptmsiSignature }) {
    const identity = `03${PLMN}${hex(rai.lac, 2)}${hex(rai.rac, 1)} 05${hex(ptmsi, 4)}`;
    const signature = ptmsiSignature === undefined ? '' : `0c${ptmsiSignature.toString('hex')}`;
    const own = `11${OWN_TEID} ${tlv('85', ipHex(MME.address))} ${tlv('97', '06')}`;
    this.#send(50, '00000000', ++this.#sequence, `${identity} ${signature} ${own}`);
  }

  /** It does this only once its HSS and the phone have answered. */
  acknowledge() {
    const { teid, sequence, imsi, session } = this.fetched;
    this.phone = { imsi, session, mTmsi: 0xc1b2c3d4 };
    this.#send(52, teid, sequence, `0180 12${hex(session.nsapi, 1)}ffffffff ${tlv('85', '00000000')}`);
  }

  #receive(message, from) {
    if (from.key !== SGSN.key) return this.complaints.push(`${from.key} is not its SGSN`);
    if (message.type === 50) return this.#onRequest(message);
    if (message.type !== 51 && message.type !== 52) return this.complaints.push(`message ${message.type}`);
    if (message.teid !== OWN_TEID) return this.complaints.push(`TEID ${message.teid} is not its own`);
    if (message.type === 51) return this.#onResponse(message);
    this.acknowledgements.push(message.elements.get(CAUSE)[0]);
  }

  #demand(elements, types) {
    const missing = types.filter((type) => !elements.has(type));
    if (missing.length > 0) this.complaints.push(`element ${missing} is missing`);
    return missing.length === 0;
  }

  #onRequest({ sequence, elements }) {
    const identity = elements.has(VALIDATED)
      ? IMSI
      : ([IMSI, PTMSI].find((type) => elements.has(type)) ?? TLLI);
    if (!this.#demand(elements, [RAI, TEID, ADDRESS, identity])) return;
    if (!this.#knows(elements, identity)) return this.#send(51, '00000000', sequence, '01c2');
    const { imsi, session } = this.phone;
    const contexts = session === undefined ? '' : tlv('81', mmContext()) + tlv('82', pdpContext(session));
    const body = `0180 02${swapDigits(`${imsi}f`)} 11${OWN_TEID} ${contexts} ${tlv('85', ipHex(MME.address))}`;
    this.#send(51, elements.get(TEID).toString('hex'), sequence, body);
  }

  #knows(elements, identity) {
    if (identity === IMSI) return elements.get(IMSI).toString('hex') === swapDigits(`${this.phone?.imsi}f`);
    const fromSignature = elements.get(SIGNATURE)?.[0] ?? 0;
    const mTmsi =
      (0xc0000000 | (elements.get(identity).readUInt32BE() & 0x3f00ffff) | (fromSignature << 16)) >>> 0;
    const isOwnArea = elements.get(RAI).toString('hex') === `${PLMN}${hex(MME_GROUP, 2)}${hex(MME_CODE, 1)}`;
    return isOwnArea && mTmsi === this.phone?.mTmsi;
  }

  #onResponse({ sequence, elements }) {
    const [cause] = elements.get(CAUSE);
    this.responses.push(cause);
    if (cause !== 128) return;
    const teid = elements.get(TEID)?.toString('hex');
    if (!this.#demand(elements, [IMSI, TEID, MM_CONTEXT, PDP_CONTEXT]))
      return this.#send(52, teid, sequence, '01ca');
    this.fetched = {
      teid,
      sequence,
      imsi: swapDigits(elements.get(IMSI).toString('hex')).replace('f', ''),
      security: this.#readMmContext(elements.get(MM_CONTEXT)),
      session: this.#readPdpContext(elements.get(PDP_CONTEXT)),
    };
  }

  /** §7.7.28 */
  #readMmContext(bytes) {
    const { take, lv, lv16 } = cursor(bytes);
    const [ksi, mode] = [take(1)[0] & 7, take(1)[0] >> 6];
    if (mode !== 0 && mode !== 2) return void this.complaints.push(`security mode ${mode}`);
    const [ck, ik, , , , container] = [take(16), take(16), lv16(), take(2), lv(), lv16()];
    if (container.length > 0 && container[0] !== 0x23) this.complaints.push('the container has no IMEISV');
    return { mode, ksi, ck, ik };
  }

  /** §7.7.29 */
  #readPdpContext(bytes) {
    const { take, lv } = cursor(bytes);
    const nsapi = take(2)[0] & 0x0f;
    for (const { length } of [lv(), lv(), lv()])
      if (!QOS_LENGTHS.includes(length)) this.complaints.push(`a QoS of ${length} octets`);
    const [, controlTeid, userTeid, , pdpType] = [6, 4, 4, 1, 2].map((length) =>
      take(length).toString('hex'),
    );
    const [address, control, user] = [lv(), lv(), lv()].map((octets) => octets.join('.'));
    const apn = lv().toString('latin1');
    take(2);
    return { nsapi, controlTeid, userTeid, pdpType, address, control, user, apn };
  }

  #send(type, teid, sequence, body) {
    const bytes = bytesOf(
      `32${hex(type, 1)}${hex(bytesOf(body).length + 4, 2)}${teid}${hex(sequence, 2)}0000${body}`,
    );
    this.#control.send(bytes, 0, bytes.length, SGSN);
  }
}

/** Security mode 2 with keys that the phone does not have, no vectors, no capabilities, and an IMEISV of zeros. */
function mmContext() {
  return `f9 87 ${'c5'.repeat(16)} ${'1c'.repeat(16)} 0000 0000 00 000b 2309${'00'.repeat(9)} 00`;
}

/** SAPI 3, and a transaction identifier with neither flag nor value. */
function pdpContext({ nsapi, controlTeid, userTeid, pdpType, address, control, user, apn }) {
  const addresses = [address, control, user].map((each) => `04${ipHex(each)}`).join(' ');
  const name = `${hex(apn.length, 1)}${Buffer.from(apn, 'latin1').toString('hex')}`;
  const tunnel = `000000000000 ${controlTeid} ${userTeid} 00`;
  return `${hex(0x40 | nsapi, 1)} 03 ${SHIFTED_QOS.repeat(3)} ${tunnel} ${pdpType} ${addresses} ${name} 0001`;
}
