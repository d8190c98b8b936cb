/** GSUP's values in the core's terms. Octets are copied, so that none keeps a socket's buffer alive. */
import type { AuthTuple, GsupMessage, IsdnAddress, PdpInfo } from '../codec/gsup/index.js';
import { INTERNATIONAL_E164 } from '../codec/identities.js';
import { withoutAbsent } from '../codec/without-absent.js';
import type { AuthVector, SubscribedPdp, SubscriberData } from '../core/ports.js';

/** TS 29.002 §17.7.1: an AuthenticationSetList. */
const MAX_VECTORS = 5;
/** The allocation/retention octet, and octets 3 to 22 of TS 24.008 §10.5.6.5. */
const MAX_QOS_OCTETS = 21;
const RELEASE_97_QOS_OCTETS = 3;
/** Normal priority (TS 23.107 §6.4.4.1), for a profile that comes with none. */
const DEFAULT_ALLOCATION_RETENTION = 2;

export function vectorsOf({ tuples = [] }: GsupMessage): AuthVector[] {
  return tuples.slice(0, MAX_VECTORS).map(vectorOf);
}

function vectorOf({ rand, gsm, umts }: AuthTuple): AuthVector {
  return {
    rand: own(rand),
    ...(gsm && { gsm: { sres: own(gsm.sres), kc: own(gsm.kc) } }),
    ...(umts && { umts: { autn: own(umts.autn), xres: own(umts.xres), ck: own(umts.ck), ik: own(umts.ik) } }),
  };
}

export function subscriberDataOf(message: GsupMessage): SubscriberData {
  const { msisdn, hlrNumber, chargingCharacteristics, pdps = [] } = message;
  return withoutAbsent({
    msisdn: msisdn && (isInternational(msisdn) ? '+' : '') + msisdn.digits,
    hlr: hlrNumber && isInternational(hlrNumber) ? hlrNumber.digits : undefined,
    chargingCharacteristics,
    pdps: pdps.map(subscribedPdpOf),
    complete: message.pdpInfoComplete === true,
  });
}

/** An entry with no APN stays, under an empty name: it allows no APN, and the list still restricts. */
function subscribedPdpOf({ apn = '', address, qos, ...rest }: PdpInfo): SubscribedPdp {
  return withoutAbsent({
    apn,
    address: address?.type === 'unknown' ? undefined : address,
    qos: qos && qosOf(qos),
    ...rest,
  });
}

function qosOf(qos: Buffer): Buffer {
  return qos.length === RELEASE_97_QOS_OCTETS
    ? own([DEFAULT_ALLOCATION_RETENTION, ...qos])
    : own(qos.subarray(0, MAX_QOS_OCTETS));
}

/** The top bit only says that no extension follows. */
function isInternational({ nature }: IsdnAddress): boolean {
  return (nature | 0x80) === INTERNATIONAL_E164;
}

/** `Buffer.from` would pin a slab of Node's pool for as long as the subscriber stays. */
function own(bytes: ArrayLike<number>): Buffer {
  const copy = Buffer.alloc(bytes.length);
  copy.set(bytes);
  return copy;
}
