/** Which subscribed APN, PDP type and address serve a request (TS 23.060 §9.2.1 and Annex A). */
import { isSameApn } from '../../codec/apn.js';
import { SmCause } from '../../codec/nas/index.js';
import { type PdpAddress, type PdpType, withoutPlaceholders } from '../../codec/pdp-address.js';
import type { SubscribedApn, Subscription } from '../../events/gmm-events.js';
import type { Settings } from '../settings.js';
import type { PdpContext } from './pdp-context.js';

export interface ApnChoice {
  /** Empty leaves the choice to the GGSN. */
  readonly apn: string;
  /** The entry that allows it; none where there is no HLR. */
  readonly subscribed: SubscribedApn | undefined;
  /** What the GGSN is asked for. */
  readonly address: PdpAddress;
  /** The phone asks for both IP versions, and each is subscribed on its own. */
  readonly singleAddressBearers: boolean;
}

/** The type that an entry gives a request, if any. An entry that names no type allows all. */
function typeUnder({ address }: SubscribedApn, requested: PdpType): PdpType | undefined {
  const subscribed = address?.type ?? requested;
  if (subscribed === requested) return requested;
  if (subscribed === 'ppp' || requested === 'ppp') return undefined;
  if (subscribed === 'ipv4v6') return requested;
  return requested === 'ipv4v6' ? subscribed : undefined;
}

/** A subscribed address wins over one that the phone names. */
function addressUnder(entry: SubscribedApn, requested: PdpAddress): PdpAddress {
  const type = typeUnder(entry, requested.type) ?? requested.type;
  const fixed = entry.address && withoutPlaceholders(entry.address);
  const ipv4 = type === 'ipv6' ? undefined : (fixed?.ipv4 ?? requested.ipv4);
  const ipv6 = type === 'ipv4' ? undefined : (fixed?.ipv6 ?? requested.ipv6);
  return { type, ...(ipv4 !== undefined && { ipv4 }), ...(ipv6 !== undefined && { ipv6 }) };
}

/** TS 24.008 §6.1.3.1.3: a phone that is told which IP version it may have asks for that one next. */
function refusalOf([entry]: readonly SubscribedApn[], requested: PdpType): number {
  if (entry === undefined) return SmCause.serviceOptionNotSubscribed;
  if (requested === 'ppp' || entry.address?.type === 'ppp') return SmCause.unknownPdpAddressOrType;
  return requested === 'ipv6' ? SmCause.ipv4OnlyAllowed : SmCause.ipv6OnlyAllowed;
}

/** The requested name may be empty. Gives the SM cause if the subscription does not allow the request. */
export function selectApn(
  { defaultApn = '' }: Settings,
  subscription: Subscription | undefined,
  { apn: requested, requestedAddress }: Pick<PdpContext, 'apn' | 'requestedAddress'>,
): ApnChoice | number {
  if (subscription === undefined) {
    const apn = requested || defaultApn;
    return { apn, subscribed: undefined, address: requestedAddress, singleAddressBearers: false };
  }
  const { type } = requestedAddress;
  const entries = [
    ...subscription.apns.filter(({ apn }) => apn !== '*' && (requested === '' || isSameApn(apn, requested))),
    ...subscription.apns.filter(({ apn }) => apn === '*'),
  ];
  const usable = entries.filter((entry) => typeUnder(entry, type) !== undefined);
  const [first] = usable;
  if (first === undefined) return refusalOf(entries, type);
  const alike = usable.filter(({ apn }) => isSameApn(apn, first.apn));
  const subscribed = alike.find((entry) => typeUnder(entry, type) === type) ?? first;
  const address = addressUnder(subscribed, requestedAddress);
  return {
    apn: requested || (subscribed.apn === '*' ? defaultApn : subscribed.apn),
    subscribed,
    address,
    singleAddressBearers:
      address.type !== type && alike.some((entry) => typeUnder(entry, type) !== address.type),
  };
}

/** The entry that allows a context now, if there is an HLR. */
export function subscribedApnOf(
  settings: Settings,
  subscription: Subscription | undefined,
  pdp: PdpContext,
): SubscribedApn | undefined {
  const choice = selectApn(settings, subscription, pdp);
  return typeof choice === 'number' ? undefined : choice.subscribed;
}
