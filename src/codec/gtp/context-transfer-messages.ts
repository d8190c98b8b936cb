/** The messages with which a new SGSN or MME asks the old one about a phone (TS 29.060 §7.5.1 to §7.5.5). */
import type { Rai } from '../identities.js';
import type { GtpMmContext } from './mm-context.js';
import type { GtpPdpContext } from './pdp-context.js';
import type { UserLocation } from './user-location.js';

/** §7.5.1 */
export interface IdentificationRequest {
  readonly type: 'identification-request';
  readonly rai: Rai;
  readonly ptmsi: number;
  readonly ptmsiSignature?: Buffer;
  readonly controlAddress?: string;
  /** Not in §7.5.1, so other SGSNs ignore it (§11.1.11): the cell in which a node of the pool has heard the phone. */
  readonly userLocation?: UserLocation;
}

/** §7.5.2. Authentication vectors are neither sent nor read. */
export interface IdentificationResponse {
  readonly type: 'identification-response';
  readonly cause: number;
  readonly imsi?: string;
}

/** §7.5.3. It should name the phone by one of `imsi`, `tlli` and `ptmsi`, which the codec does not check. */
export interface SgsnContextRequest {
  readonly type: 'sgsn-context-request';
  readonly imsi?: string;
  readonly rai: Rai;
  readonly tlli?: number;
  readonly ptmsi?: number;
  readonly ptmsiSignature?: Buffer;
  /** The new node has authenticated the phone. */
  readonly msValidated?: boolean;
  readonly teidControl: number;
  readonly controlAddress: string;
  readonly ratType?: number;
}

/** §7.5.4. An MM Context or a PDP Context that cannot be read is left out, and the rest is kept. */
export interface SgsnContextResponse {
  readonly type: 'sgsn-context-response';
  readonly cause: number;
  readonly imsi?: string;
  readonly teidControl?: number;
  /** Each belongs to the PDP context at its index. A peer may send fewer than there are contexts. */
  readonly pdpChargingCharacteristics?: readonly number[];
  readonly mmContext?: GtpMmContext;
  /** Each has an NSAPI of its own. */
  readonly pdpContexts?: readonly GtpPdpContext[];
  readonly controlAddress?: string;
}

/** §7.7.15: where the old node may forward the downlink of a PDP context. */
export interface ForwardingTeid {
  readonly nsapi: number;
  readonly teid: number;
}

/** §7.5.5 */
export interface SgsnContextAcknowledge {
  readonly type: 'sgsn-context-acknowledge';
  readonly cause: number;
  readonly forwardingTeids?: readonly ForwardingTeid[];
  readonly userAddress?: string;
}

export type ContextTransferMessage =
  | IdentificationRequest
  | IdentificationResponse
  | SgsnContextRequest
  | SgsnContextResponse
  | SgsnContextAcknowledge;
