/** The messages about a PDP context, built from the projections. */
import { networkIdentifier } from '../../codec/apn.js';
import { RatType, SelectionMode } from '../../codec/gtp/index.js';
import {
  type ActivatePdpAccept,
  isRelease99,
  RELEASE_97_QOS_LENGTH,
  type Transaction,
} from '../../codec/nas/index.js';
import type { Core } from '../core.js';
import type { MmContext } from '../mobility/mm-context.js';
import type { CreateDetails, UpdateDetails } from '../ports.js';
import type { Settings } from '../settings.js';
import { type ApnChoice, subscribedApnOf } from './apn-selection.js';
import { grantedQosOf, type PdpContext } from './pdp-context.js';
import { allowedQos, gtpQosOf } from './qos.js';

const LOWEST_RADIO_PRIORITY = 4;
/** The element is mandatory for many GGSNs. */
const UNKNOWN_MSISDN = '000000000000000';

/** TS 24.007 §11.2.3.1.3: our flag is the inverse of the phone's, even where the phone has its own wrong. */
export function transactionOf({ ti, tiFlag }: { ti: number; tiFlag: boolean | undefined }): Transaction {
  return { ti, tiFlag: tiFlag !== true };
}

export function isSameTransaction(pdp: PdpContext, { ti, tiFlag }: Transaction): boolean {
  return pdp.ti === ti && (pdp.tiFlag === true) === tiFlag;
}

/** What the phone is given, at activation and at any modification. */
export function grantOf(
  { state }: Core,
  pdp: PdpContext,
): Transaction & Pick<ActivatePdpAccept, 'llcSapi' | 'qos' | 'radioPriority'> {
  const mm = state.mm.get(pdp.mmId);
  const release97 = mm?.rat === 'gb' && !isRelease99(Buffer.from(mm.request.networkCapability, 'hex'));
  const profile = Buffer.from(grantedQosOf(pdp), 'hex');
  const qos = release97 ? profile.subarray(0, RELEASE_97_QOS_LENGTH) : profile;
  const { ti, tiFlag } = transactionOf(pdp);
  return { ti, tiFlag, llcSapi: pdp.sapi, qos, radioPriority: LOWEST_RADIO_PRIORITY };
}

export function activationAccept(core: Core, pdp: PdpContext): ActivatePdpAccept {
  return {
    type: 'activate-pdp-accept',
    ...grantOf(core, pdp),
    pdpAddress: pdp.address,
    pco: core.options.get(pdp.id),
    cause: pdp.cause,
  };
}

function selectionModeOf(pdp: PdpContext, { subscribed }: ApnChoice): number {
  if (subscribed !== undefined && subscribed.apn !== '*') return SelectionMode.verified;
  return pdp.apn === '' ? SelectionMode.networkProvided : SelectionMode.msProvided;
}

function locationOf({ rat, cell }: MmContext): Omit<UpdateDetails, 'qos'> {
  const { mcc, mnc, lac, ci } = cell;
  return {
    rai: cell,
    ratType: rat === 'gb' ? RatType.geran : RatType.utran,
    userLocation: rat === 'gb' ? { kind: 'cgi', mcc, mnc, lac, ci } : { kind: 'sai', mcc, mnc, lac, sac: ci },
  };
}

/** `pdp` still has the APN as the phone named it. */
export function createDetails(
  { settings, options }: Core,
  mm: MmContext,
  pdp: PdpContext,
  choice: ApnChoice,
): CreateDetails {
  const { apn, address, subscribed } = choice;
  return {
    imsi: pdp.imsi,
    nsapi: pdp.nsapi,
    selectionMode: selectionModeOf(pdp, choice),
    chargingCharacteristics: subscribed?.chargingCharacteristics ?? mm.subscription?.chargingCharacteristics,
    endUserAddress: address,
    apn: apn === '' ? undefined : networkIdentifier(apn),
    pco: options.get(pdp.id),
    msisdn: mm.subscription?.msisdn?.replace('+', '') ?? UNKNOWN_MSISDN,
    qos: gtpQosOf(allowedQos(settings, subscribed, pdp.requestedQos), subscribed),
    dualAddressBearer: address.type === 'ipv4v6' || undefined,
    imei: mm.imeisv ?? mm.imei,
    ...locationOf(mm),
  };
}

export function updateDetails(
  settings: Settings,
  mm: MmContext,
  pdp: PdpContext,
  profile: string,
): UpdateDetails {
  return { qos: gtpQosOf(profile, subscribedApnOf(settings, mm.subscription, pdp)), ...locationOf(mm) };
}
