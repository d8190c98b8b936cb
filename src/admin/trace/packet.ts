import type { Endpoint } from '../../platform/network.js';
import type { Direction } from '../../platform/taps.js';

export const INTERFACES = ['Gb', 'Iu', 'Gn', 'GSUP'] as const;

/** What may be shown of a message. */
export interface Blanked {
  readonly bytes: Buffer;
  /** False if something was left out because it is not known to be free of secrets. */
  readonly isWhole: boolean;
}

/** An IP endpoint, or an SS7 point code. */
export type Address = Endpoint | number;

/** A message as it was seen. It still holds its secrets, so its octets are reachable only through `blank`. */
export interface Packet {
  readonly via: (typeof INTERFACES)[number];
  readonly protocol: 'ns' | 'ranap' | 'gtp' | 'gsup';
  readonly direction: Direction;
  readonly local: Address;
  readonly remote: Address;
  readonly isUserData: boolean;
  readonly length: number;
  readonly comment?: string;
  blank(): Blanked;
}

export interface StampedPacket extends Packet {
  /** Rises with each packet of any subscriber. */
  readonly serial: number;
  readonly time: number;
}
