/** The messages about a PDP context, built from the projections. */
import { type GtpQos, NORMAL_RETENTION, RatType, SelectionMode } from '../../codec/gtp/index.js';
import { type ActivatePdpAccept, SmCause, type Transaction } from '../../codec/nas/index.js';
import type { PdpAddress } from '../../codec/pdp-address.js';
import type { MmContext } from '../mobility/mm-context.js';
import type { CreateDetails } from '../ports.js';
import type { ApnChoice } from './apn-selection.js';
import type { PdpContext } from './pdp-context.js';

/**
 * TS 24.008 §10.5.6.5: best effort and interactive, with unacknowledged LLC over acknowledged RLC, and
 * 1,500-octet packets. That is what we provide, whatever was asked for or the GGSN allows.
 */
const GRANTED_QOS = Buffer.from('23921f7396fefe744bffff', 'hex');
const RELEASE_97_QOS_LENGTH = 3;
const LOWEST_RADIO_PRIORITY = 4;
/** The element is mandatory for many GGSNs. */
const UNKNOWN_MSISDN = '000000000000000';

/** The phone allocated the identifier, so all that we send has the flag set. */
export function transactionOf({ ti }: { ti: number }): Transaction {
  return { ti, tiFlag: true };
}

/** What the phone is given, at activation and at any modification. */
export function grantOf(
  pdp: PdpContext,
): Transaction & Pick<ActivatePdpAccept, 'llcSapi' | 'qos' | 'radioPriority'> {
  const release97 = pdp.requestedQos.length === 2 * RELEASE_97_QOS_LENGTH;
  const qos = release97 ? GRANTED_QOS.subarray(0, RELEASE_97_QOS_LENGTH) : GRANTED_QOS;
  return { ti: pdp.ti, tiFlag: true, llcSapi: pdp.sapi, qos, radioPriority: LOWEST_RADIO_PRIORITY };
}

/** TS 24.008 §6.1.3.1.1: a phone that asked for both families is told why it has one. */
function narrowingCause({ requestedAddress, address }: PdpContext): number | undefined {
  if (requestedAddress.type !== 'ipv4v6') return undefined;
  if (address?.type === 'ipv4') return SmCause.ipv4OnlyAllowed;
  return address?.type === 'ipv6' ? SmCause.ipv6OnlyAllowed : undefined;
}

export function activationAccept(pdp: PdpContext, pco: Buffer | undefined): ActivatePdpAccept {
  return {
    type: 'activate-pdp-accept',
    ...grantOf(pdp),
    pdpAddress: pdp.address,
    pco,
    cause: narrowingCause(pdp),
  };
}

/** A subscribed address of the type that the phone asks for wins over any that it names. */
function addressOf({ requestedAddress }: PdpContext, { subscribed }: ApnChoice): PdpAddress {
  const fixed = subscribed?.address;
  if ((fixed?.ipv4 ?? fixed?.ipv6) !== undefined && fixed !== undefined) {
    if (fixed.type === requestedAddress.type || requestedAddress.type === 'ipv4v6') return fixed;
  }
  // With an HLR, only it gives out static addresses.
  return subscribed === undefined ? requestedAddress : { type: requestedAddress.type };
}

function qosOf(pdp: PdpContext, { subscribed }: ApnChoice): GtpQos {
  if (subscribed?.qos === undefined) {
    return { allocationRetention: NORMAL_RETENTION, profile: Buffer.from(pdp.requestedQos, 'hex') };
  }
  const qos = Buffer.from(subscribed.qos, 'hex');
  return { allocationRetention: qos.readUInt8(), profile: qos.subarray(1) };
}

function selectionModeOf({ apn, subscribed }: ApnChoice): number {
  if (subscribed !== undefined && subscribed.apn !== '*') return SelectionMode.verified;
  return apn === '' ? SelectionMode.networkProvided : SelectionMode.msProvided;
}

export function createDetails(
  mm: MmContext,
  pdp: PdpContext,
  choice: ApnChoice,
  pco: Buffer | undefined,
): CreateDetails {
  const { mcc, mnc, lac, ci } = mm.cell;
  const endUserAddress = addressOf(pdp, choice);
  return {
    imsi: pdp.imsi,
    nsapi: pdp.nsapi,
    rai: mm.cell,
    selectionMode: selectionModeOf(choice),
    chargingCharacteristics:
      choice.subscribed?.chargingCharacteristics ?? mm.subscription?.chargingCharacteristics,
    endUserAddress,
    apn: choice.apn === '' ? undefined : choice.apn,
    pco,
    msisdn: mm.subscription?.msisdn?.replace('+', '') ?? UNKNOWN_MSISDN,
    qos: qosOf(pdp, choice),
    dualAddressBearer: endUserAddress.type === 'ipv4v6' || undefined,
    ratType: mm.rat === 'gb' ? RatType.geran : RatType.utran,
    userLocation:
      mm.rat === 'gb' ? { kind: 'cgi', mcc, mnc, lac, ci } : { kind: 'sai', mcc, mnc, lac, sac: ci },
    imei: mm.imeisv ?? mm.imei,
  };
}
