/** The PDP address of TS 24.008 §10.5.6.4, which is also GTP's End User Address (TS 29.060 §7.7.27). */
import { decodeIpAddress, encodeIpAddress } from './ip-address.js';
import { Reader } from './reader.js';
import { Writer } from './writer.js';

export type PdpType = 'ipv4' | 'ipv6' | 'ipv4v6' | 'ppp' | 'unknown';

/** With no address it asks for a dynamic one. */
export interface PdpAddress {
  readonly type: PdpType;
  readonly ipv4?: string;
  readonly ipv6?: string;
}

/** The PDP type organisation and the PDP type number of each type. */
const CODES: Record<PdpType, number> = {
  ppp: 0x001,
  ipv4: 0x121,
  ipv6: 0x157,
  ipv4v6: 0x18d,
  unknown: 0xf00,
};
const TYPES = new Map(Object.entries(CODES).map(([type, code]) => [code, type as PdpType]));

export function decodePdpAddress(bytes: Buffer): PdpAddress {
  const reader = new Reader(bytes);
  const type = TYPES.get(reader.u16() & 0x0fff) ?? 'unknown';
  const dual = type === 'ipv4v6';
  const hasIpv4 = (type === 'ipv4' || (dual && reader.remaining !== 16)) && reader.remaining > 0;
  const address: PdpAddress = hasIpv4 ? { type, ipv4: decodeIpAddress(reader.bytes(4)) } : { type };
  const hasIpv6 = (type === 'ipv6' || dual) && reader.remaining > 0;
  return hasIpv6 ? { ...address, ipv6: decodeIpAddress(reader.bytes(16)) } : address;
}

/** The four spare bits are zeros in SM and ones in GTP. */
export function encodePdpAddress(address: PdpAddress, spare: 0x0 | 0xf): Buffer {
  const writer = new Writer().u16((spare << 12) | CODES[address.type]);
  for (const ip of [address.ipv4, address.ipv6]) if (ip !== undefined) writer.bytes(encodeIpAddress(ip));
  return writer.finish();
}

/** Phones, HLRs and GGSNs write all zeros, or all ones, where they mean no address. */
export function withoutPlaceholders(address: PdpAddress): PdpAddress {
  const isReal = (ip: string | undefined): ip is string =>
    ip !== undefined && !/^[0.:]+$/.test(ip) && ip !== '255.255.255.255';
  const { type, ipv4, ipv6 } = address;
  return { type, ...(isReal(ipv4) && { ipv4 }), ...(isReal(ipv6) && { ipv6 }) };
}
