/** GTP messages as values, apart from any header and from how a version codes them (TS 29.060 §7). */
import type { Rai } from '../identities.js';
import type { PdpAddress } from '../pdp-address.js';
import type { ContextTransferMessage } from './context-transfer-messages.js';
import type { GtpQos } from './qos.js';
import type { UserLocation } from './user-location.js';

/** The allocation/retention priority where no subscription gives one. */
export const NORMAL_RETENTION = 2;

/** §7.7.50 */
export const RatType = { utran: 1, geran: 2, eutran: 6 } as const;

/** §7.7.12 */
export const SelectionMode = { verified: 0, msProvided: 1, networkProvided: 2 } as const;

export interface EchoRequest {
  readonly type: 'echo-request';
}

export interface EchoResponse {
  readonly type: 'echo-response';
  /** The sender's restart counter. */
  readonly recovery?: number;
}

export interface VersionNotSupported {
  readonly type: 'version-not-supported';
}

export interface SupportedExtensionHeadersNotification {
  readonly type: 'supported-extension-headers-notification';
  readonly extensionTypes: readonly number[];
}

export interface CreatePdpRequest {
  readonly type: 'create-pdp-request';
  readonly imsi?: string;
  readonly rai?: Rai;
  readonly recovery?: number;
  readonly selectionMode?: number;
  readonly teidData: number;
  readonly teidControl?: number;
  readonly nsapi: number;
  readonly chargingCharacteristics?: number;
  readonly endUserAddress?: PdpAddress;
  readonly apn?: string;
  readonly pco?: Buffer;
  readonly controlAddress: string;
  readonly userAddress: string;
  /** The digits of an international number. */
  readonly msisdn?: string;
  readonly qos: GtpQos;
  readonly dualAddressBearer?: boolean;
  readonly ratType?: number;
  readonly userLocation?: UserLocation;
  /** An IMEI or an IMEISV. */
  readonly imei?: string;
}

export interface CreatePdpResponse {
  readonly type: 'create-pdp-response';
  readonly cause: number;
  readonly reorderingRequired?: boolean;
  readonly recovery?: number;
  readonly teidData?: number;
  readonly teidControl?: number;
  readonly chargingId?: number;
  readonly endUserAddress?: PdpAddress;
  readonly pco?: Buffer;
  readonly controlAddress?: string;
  readonly userAddress?: string;
  readonly qos?: GtpQos;
}

/**
 * Both forms of §7.3.3, which share a message type. An SGSN must also send `teidData`, both addresses
 * and `qos`; only a GGSN sends `endUserAddress`.
 */
export interface UpdatePdpRequest {
  readonly type: 'update-pdp-request';
  readonly imsi?: string;
  readonly rai?: Rai;
  readonly recovery?: number;
  readonly teidData?: number;
  readonly teidControl?: number;
  readonly nsapi: number;
  readonly endUserAddress?: PdpAddress;
  readonly pco?: Buffer;
  readonly controlAddress?: string;
  readonly userAddress?: string;
  readonly qos?: GtpQos;
  readonly tft?: Buffer;
  readonly ratType?: number;
  readonly userLocation?: UserLocation;
}

/** Both forms of §7.3.4. A lone GSN address is the one for user traffic, as an SGSN sends it. */
export interface UpdatePdpResponse {
  readonly type: 'update-pdp-response';
  readonly cause: number;
  readonly recovery?: number;
  readonly teidData?: number;
  readonly teidControl?: number;
  readonly chargingId?: number;
  readonly pco?: Buffer;
  readonly controlAddress?: string;
  readonly userAddress?: string;
  readonly qos?: GtpQos;
}

export interface DeletePdpRequest {
  readonly type: 'delete-pdp-request';
  readonly cause?: number;
  readonly tearDown?: boolean;
  readonly nsapi: number;
  readonly pco?: Buffer;
}

export interface DeletePdpResponse {
  readonly type: 'delete-pdp-response';
  readonly cause: number;
  readonly pco?: Buffer;
}

/** TS 29.281 §7.3.1: the TEID and the address to which the refused G-PDU was sent. */
export interface ErrorIndication {
  readonly type: 'error-indication';
  readonly teidData: number;
  /** A Release 99 peer leaves it out. */
  readonly userAddress?: string;
}

/** §7.5.14.1. It has no response. */
export interface RanInformationRelay {
  readonly type: 'ran-information-relay';
  /** A BSSGP RIM PDU, from its type on. */
  readonly ranContainer: Buffer;
  /** The two parts of its destination (TS 48.018 §11.3.70). */
  readonly rimAddress?: Buffer;
  readonly rimDiscriminator?: number;
}

export interface Gpdu {
  readonly type: 'g-pdu';
  readonly payload: Buffer;
}

export type GtpSignalling =
  | EchoRequest
  | EchoResponse
  | VersionNotSupported
  | SupportedExtensionHeadersNotification
  | CreatePdpRequest
  | CreatePdpResponse
  | UpdatePdpRequest
  | UpdatePdpResponse
  | DeletePdpRequest
  | DeletePdpResponse
  | ErrorIndication
  | ContextTransferMessage
  | RanInformationRelay;

export type GtpMessage = GtpSignalling | Gpdu;

/** Table 1 */
export const GtpMessageType = {
  'echo-request': 1,
  'echo-response': 2,
  'version-not-supported': 3,
  'create-pdp-request': 16,
  'create-pdp-response': 17,
  'update-pdp-request': 18,
  'update-pdp-response': 19,
  'delete-pdp-request': 20,
  'delete-pdp-response': 21,
  'error-indication': 26,
  'supported-extension-headers-notification': 31,
  'identification-request': 48,
  'identification-response': 49,
  'sgsn-context-request': 50,
  'sgsn-context-response': 51,
  'sgsn-context-acknowledge': 52,
  'ran-information-relay': 70,
  'g-pdu': 255,
} as const satisfies Record<GtpMessage['type'], number>;

const NAMES = new Map<number, string>(Object.entries(GtpMessageType).map(([name, code]) => [code, name]));

export function gtpMessageName(messageType: number): GtpMessage['type'] | undefined {
  return NAMES.get(messageType) as GtpMessage['type'] | undefined;
}
