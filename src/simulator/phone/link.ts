/** What GMM and SM need of a radio access, be it Gb or Iu. */
import type { Cell } from '../../codec/identities.js';
import type { Gea } from '../../crypto/gea.js';

/** TS 23.003 §2.6, or the very value. */
export type TlliChoice = 'random' | 'foreign' | 'local' | number;

export type Rat = 'gb' | 'iu';

/** Where a downlink message came in. */
export interface Arrival {
  /** This is set only on Gb. */
  readonly tlli?: number;
  readonly cell: Cell;
}

export interface Bearer {
  readonly nsapi: number;
  readonly llcSapi: number;
}

export interface LinkUser {
  onNas(message: Buffer, arrival: Arrival): void;
  onPacket(nsapi: number, packet: Buffer): void;
  /** False if the phone answers the paging by a routing area update instead. */
  onPaged(): boolean;
}

export interface Link {
  readonly rat: Rat;
  readonly cell: Cell;
  /** Forgets all that was counted and agreed, the cipher too, as before an attach. */
  restart(): void;
  /** The identity to send under from now on. Without a P-TMSI it is random. */
  identify(choice: TlliChoice, ptmsi: number | undefined): void;
  /** Undefined turns ciphering off. */
  useCipher(cipher: Gea | undefined): void;
  sendNas(message: Buffer): void;
  sendPacket(bearer: Bearer, packet: Buffer): void;
  release(bearer: Bearer): void;
}

export type SessionLink = Pick<Link, 'sendNas' | 'sendPacket' | 'release'>;
