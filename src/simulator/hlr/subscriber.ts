/** What an HLR and its authentication centre hold for one subscriber. */
import type { AuthTuple, GsupMessage, PdpInfo } from '../../codec/gsup/index.js';
import { INTERNATIONAL_E164 } from '../../codec/identities.js';
import { c2, c3 } from '../../crypto/key-conversion.js';
import { buildAutn, checkAuts, milenage } from '../../crypto/milenage.js';

/** TS 33.102 §C.3.2: the low five bits of an SQN are its index. */
const SQN_STEP = 32;
const SQN_RANGE = 2 ** 48;
const AMF = 0;

export interface Subscription {
  /**
   * A `usim` gets a quintuplet and a triplet for each RAND, and a `sim` only a GSM-Milenage triplet.
   * Without a key Send Auth Info fails with cause 2, as it does at OsmoHLR.
   */
  sim?: { readonly kind: 'usim' | 'sim'; readonly k: Buffer; readonly opc: Buffer };
  /** The last SQN that was used; 0 by default. */
  sqn?: number;
  /**
   * Digits with a leading `+` are sent as an international E.164 number. Others are sent behind a length octet,
   * as OsmoHLR does.
   */
  msisdn?: string;
  /** `*` by default. Context ids count from 1 unless they are given. */
  apns?: readonly (string | PdpInfo)[];
  chargingCharacteristics?: number;
  /** Update Location fails with cause 7. */
  barred?: boolean;
}

export type SubscriberFields = Omit<GsupMessage, 'type' | 'imsi'>;

/** Undefined for a subscriber with no key. */
export function nextTuple(subscription: Subscription, rand: Buffer): AuthTuple | undefined {
  const { sim } = subscription;
  if (sim === undefined) return undefined;
  const functions = milenage(sim.k, sim.opc, rand);
  const { res, ck, ik } = functions;
  const gsm = { sres: c2(res), kc: c3(ck, ik) };
  if (sim.kind === 'sim') return { rand, gsm };
  subscription.sqn = ((subscription.sqn ?? 0) + SQN_STEP) % SQN_RANGE;
  return { rand, gsm, umts: { autn: buildAutn(functions, subscription.sqn, AMF), xres: res, ck, ik } };
}

/** TS 33.102 §6.3.5: the SQN only moves if the USIM would refuse the next one. False if AUTS is wrong. */
export function resynchronise(subscription: Subscription, rand: Buffer, auts: Buffer): boolean {
  const { sim } = subscription;
  const sqnMs = sim?.kind === 'usim' ? checkAuts(milenage(sim.k, sim.opc, rand), auts) : undefined;
  if (sqnMs !== undefined) subscription.sqn = Math.max(subscription.sqn ?? 0, sqnMs);
  return sqnMs !== undefined;
}

/** The whole subscription, for Insert Subscriber Data. */
export function subscriberFields(
  subscription: Subscription,
  hlrNumber: string | undefined,
): SubscriberFields {
  const { msisdn, apns = ['*'], chargingCharacteristics } = subscription;
  return {
    msisdn: msisdn === undefined ? undefined : addressOf(msisdn),
    hlrNumber: hlrNumber === undefined ? undefined : { nature: INTERNATIONAL_E164, digits: hlrNumber },
    pdpInfoComplete: true,
    pdps: apns.map((apn, index) => ({ contextId: index + 1, ...(typeof apn === 'string' ? { apn } : apn) })),
    chargingCharacteristics,
  };
}

function addressOf(number: string): GsupMessage['msisdn'] {
  return number.startsWith('+')
    ? { nature: INTERNATIONAL_E164, digits: number.slice(1) }
    : { nature: Math.ceil(number.length / 2), digits: number };
}
