/** The requests that this SGSN does not serve, and how each is refused (TS 29.060 table 1, GSM 09.60 table 1). */
import { DecodeError, tryDecode } from '../decode-error.js';
import { Writer } from '../writer.js';
import { GtpCause } from './causes.js';
import { ELEMENTS } from './elements.js';
import { type Lengths, splitElements } from './framing.js';

export interface Refusal {
  readonly responseType: number;
  readonly cause: number;
}

const { serviceNotSupported, imsiNotKnown, nonExistent } = GtpCause;
const UE_REGISTRATION_QUERY_RESPONSE = 62;

type Row = readonly [request: number, response: number, cause: number];

const IN_BOTH: readonly Row[] = [
  [16, 17, serviceNotSupported], // Create PDP Context
  [22, 23, serviceNotSupported], // Initiate PDP Context Activation; in version 0, Create AA PDP Context
  [27, 28, serviceNotSupported], // PDU Notification
  [29, 30, serviceNotSupported], // PDU Notification Reject
  [32, 33, serviceNotSupported], // Send Routeing Information for GPRS
  [34, 35, serviceNotSupported], // Failure Report
  [36, 37, serviceNotSupported], // Note MS GPRS Present
];

/** Only a configured neighbor is served, and only in version 1. One that hears this cause makes the phone attach anew. */
const FOR_NEIGHBORS: readonly Row[] = [
  [48, 49, imsiNotKnown], // Identification
  [50, 51, imsiNotKnown], // SGSN Context
];

const IN_VERSION_0: readonly Row[] = [
  [24, 25, nonExistent], // Delete AA PDP Context
];

const IN_VERSION_1: readonly Row[] = [
  [53, 54, serviceNotSupported], // Forward Relocation
  [55, 59, nonExistent], // Forward Relocation Complete
  [56, 57, imsiNotKnown], // Relocation Cancel
  [58, 60, nonExistent], // Forward SRNS Context
  [61, UE_REGISTRATION_QUERY_RESPONSE, serviceNotSupported], // UE Registration Query
  [96, 97, serviceNotSupported], // MBMS Notification
  [98, 99, serviceNotSupported], // MBMS Notification Reject
  [100, 101, serviceNotSupported], // Create MBMS Context
  [102, 103, nonExistent], // Update MBMS Context
  [104, 105, nonExistent], // Delete MBMS Context
  [112, 113, serviceNotSupported], // MBMS Registration
  [114, 115, nonExistent], // MBMS De-Registration
  [116, 117, serviceNotSupported], // MBMS Session Start
  [118, 119, nonExistent], // MBMS Session Stop
  [120, 121, nonExistent], // MBMS Session Update
  [128, 129, serviceNotSupported], // MS Info Change Notification
];

const REFUSALS = [IN_VERSION_0, IN_VERSION_1].map(
  (rows) =>
    new Map(
      [...IN_BOTH, ...FOR_NEIGHBORS, ...rows].map(([request, responseType, cause]) => [
        request,
        { responseType, cause },
      ]),
    ),
);

/** Undefined for a type that is served to any sender, or that is no request. */
export function refusalOf(version: 0 | 1, messageType: number): Refusal | undefined {
  return REFUSALS[version]?.get(messageType);
}

/** The response's body, and the TEID or flow label at which the request asks for it (§8.2). */
export function refusalBody(
  { responseType, cause }: Refusal,
  request: Buffer,
  lengths: Lengths,
): { teid: number; body: Buffer; malformed: boolean } {
  const elements = tryDecode((bytes) => splitElements(bytes, lengths), request);
  const writer = new Writer().u8(ELEMENTS.cause.type);
  if (elements instanceof DecodeError)
    return { teid: 0, body: writer.u8(GtpCause.invalidMessageFormat).finish(), malformed: true };
  writer.u8(cause);
  const [imsi] = elements.get(ELEMENTS.imsi.type) ?? [];
  if (responseType === UE_REGISTRATION_QUERY_RESPONSE && imsi !== undefined)
    writer.u8(ELEMENTS.imsi.type).bytes(imsi);
  const [teid] = elements.get(ELEMENTS.teidControl.type) ?? [];
  return { teid: teid?.readUIntBE(0, teid.length) ?? 0, body: writer.finish(), malformed: false };
}
