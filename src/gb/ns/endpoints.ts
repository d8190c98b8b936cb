/** Lists of IP endpoints, as IP-SNS exchanges them (TS 48.016 §6.2). */
import { isIPv6 } from 'node:net';
import { decodeIpAddress, encodeIpAddress } from '../../codec/ip-address.js';
import type { IpElement, SnsChange } from '../../codec/ns/index.js';
import { type Endpoint, endpoint } from '../../platform/network.js';

export type Family = 4 | 6;
export type Endpoints = readonly IpElement[];
type Place = Pick<Endpoint, 'address' | 'port'>;

/** On either side of one NSE. */
export const MAX_ENDPOINTS = 32;
/** What the log calls that limit. */
export const ENDPOINTS_OF_NSE = 'IP-SNS endpoints of one NSE';

export const familyOf = ({ address }: Place): Family => (address.includes(':') ? 6 : 4);

/** Spelt as a socket names the sender. */
export function endpointOf({ address, port }: Place): Endpoint {
  const respell = isIPv6(address) && !address.includes('%');
  return endpoint(respell ? decodeIpAddress(encodeIpAddress(address)) : address, port);
}

/** Neither a wildcard, nor multicast or broadcast. */
export function isUnicast(place: Place): boolean {
  const octets = encodeIpAddress(place.address);
  const first = octets.readUInt8(0);
  if (place.port === 0) return false;
  return familyOf(place) === 4
    ? first > 0 && first < 224
    : first !== 0xff && octets.some((octet) => octet > 0);
}

export function find(list: Endpoints, { address, port }: Place): IpElement | undefined {
  return list.find((other) => other.address === address && other.port === port);
}

export function without(list: Endpoints, others: Endpoints): Endpoints {
  return list.filter((element) => find(others, element) === undefined);
}

/** §6.2.5: there must be somewhere to send signalling, and somewhere to send data. */
export function hasWeights(list: Endpoints): boolean {
  return (
    list.some((element) => element.signallingWeight > 0) && list.some((element) => element.dataWeight > 0)
  );
}

export function applied(list: Endpoints, type: SnsChange['type'], named: Endpoints): Endpoints {
  if (type === 'sns-delete') return without(list, named);
  if (type === 'sns-add') return [...list, ...named];
  return list.map((element) => find(named, element) ?? element);
}

/** The next step from one list to the other. Deleting comes last, so that a way always remains. */
export function nextChange(from: Endpoints, to: Endpoints): [SnsChange['type'], Endpoints] | undefined {
  const reweighted = to.filter((element) => {
    const { signallingWeight, dataWeight } = find(from, element) ?? element;
    return signallingWeight !== element.signallingWeight || dataWeight !== element.dataWeight;
  });
  const steps: [SnsChange['type'], Endpoints][] = [
    ['sns-add', without(to, from)],
    ['sns-changeweight', reweighted],
    ['sns-delete', without(from, to)],
  ];
  return steps.find(([, named]) => named.length > 0);
}
