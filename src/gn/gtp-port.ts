import { decodeGtp, encodeGtp, type GtpPacket, refuseGtp } from '../codec/gtp/index.js';
import { decodeGtp0, encodeGtp0, refuseGtp0 } from '../codec/gtp0/index.js';
import type { UdpPort } from '../platform/network.js';

/** What is spoken on each of our three ports. Version 0 has signalling and data on one. */
export const PLANES = {
  control: { version: 1, encode: encodeGtp, decode: decodeGtp, refuse: refuseGtp },
  user: { version: 1, encode: encodeGtp, decode: decodeGtp, refuse: refuseGtp },
  v0: { version: 0, encode: encodeGtp0, decode: decodeGtp0, refuse: refuseGtp0 },
} as const;

export interface GtpPort {
  readonly udp: UdpPort;
  readonly plane: keyof typeof PLANES;
  readonly version: 0 | 1;
  readonly encode: (packet: GtpPacket) => Buffer;
  readonly decode: (bytes: Buffer) => GtpPacket;
  readonly refuse: typeof refuseGtp;
}
