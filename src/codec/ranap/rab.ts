/** Radio access bearers: TS 25.413 §9.1.3 to §9.1.5. A RAB's id is the NSAPI of its context. */
import { extensibleSequence, integer, mapped, optional, type Per, sequenceOf } from '../per/index.js';
import { CAUSE } from './causes.js';
import { ie, IE_EXTENSIONS as extensions, listOf } from './container.js';
import { answered, type Layout, unanswered } from './layout.js';
import { RAB_ID, RAB_SETUP, type RabSetup, SEQUENCE_NUMBER } from './rab-setup.js';
import { TEID, TRANSPORT_ADDRESS, type TransportAddress } from './transport.js';

export interface RabWithCause {
  readonly rabId: number;
  readonly cause: number;
}

/** Where the RNC takes the downlink. After a modification it may leave that out. */
export interface RabEstablished extends Partial<TransportAddress> {
  readonly rabId: number;
  readonly teid?: number;
}

export interface RabAssignmentRequest {
  readonly type: 'rab-assignment-request';
  readonly setup?: readonly RabSetup[];
  readonly release?: readonly RabWithCause[];
}

export interface RabAssignmentResponse {
  readonly type: 'rab-assignment-response';
  readonly established?: readonly RabEstablished[];
  readonly released?: readonly number[];
  /** The RNC has queued these RABs, and sends another response for them. */
  readonly queued?: readonly number[];
  readonly failed?: readonly RabWithCause[];
  readonly releaseFailed?: readonly RabWithCause[];
}

export interface RabReleaseRequest {
  readonly type: 'rab-release-request';
  readonly release: readonly RabWithCause[];
}

const MAX_RABS = 256;

function rabList<T>(itemId: number, item: Per<T>): Per<readonly T[]> {
  return listOf(MAX_RABS, ie(itemId, 'ignore', item));
}

function idOnly(item: Per<{ readonly rabId: number }>): Per<number> {
  return mapped(
    item,
    ({ rabId }) => rabId,
    (rabId) => ({ rabId }),
  );
}

const WITH_CAUSE: Per<RabWithCause> = extensibleSequence({ rabId: RAB_ID, cause: CAUSE, extensions });

const volumes = optional(
  sequenceOf(
    1,
    2,
    extensibleSequence({ unsent: integer(0, 0xffffffff), reference: optional(integer(0, 255)), extensions }),
  ),
);

const ESTABLISHED = mapped(
  extensibleSequence({
    rabId: RAB_ID,
    transport: optional(TRANSPORT_ADDRESS),
    teid: optional(TEID),
    volumes,
    extensions,
  }),
  ({ rabId, transport, teid }): RabEstablished => ({
    rabId,
    ...transport,
    ...(teid !== undefined && { teid }),
  }),
  ({ rabId, address, addressFormat = 'raw', teid }) => ({
    rabId,
    transport: address === undefined ? undefined : { address, addressFormat },
    teid,
  }),
);

const RELEASED = extensibleSequence({
  rabId: RAB_ID,
  volumes,
  downlinkGtpNumber: optional(SEQUENCE_NUMBER),
  uplinkGtpNumber: optional(SEQUENCE_NUMBER),
  extensions,
});

export const rabAssignmentRequest: Layout<RabAssignmentRequest> = {
  ...answered('rabAssignment', 'initiating'),
  ies: {
    setup: ie(54, 'ignore', sequenceOf(1, MAX_RABS, RAB_SETUP), 'optional'),
    release: ie(41, 'ignore', rabList(40, WITH_CAUSE), 'optional'),
  },
};

export const rabAssignmentResponse: Layout<RabAssignmentResponse> = {
  ...answered('rabAssignment', 'outcome'),
  ies: {
    established: ie(52, 'ignore', rabList(51, ESTABLISHED), 'optional'),
    released: ie(43, 'ignore', rabList(42, idOnly(RELEASED)), 'optional'),
    queued: ie(
      38,
      'ignore',
      rabList(37, idOnly(extensibleSequence({ rabId: RAB_ID, extensions }))),
      'optional',
    ),
    failed: ie(35, 'ignore', rabList(34, WITH_CAUSE), 'optional'),
    releaseFailed: ie(39, 'ignore', rabList(34, WITH_CAUSE), 'optional'),
  },
};

export const rabReleaseRequest: Layout<RabReleaseRequest> = {
  ...unanswered('rabReleaseRequest'),
  ies: { release: ie(41, 'ignore', rabList(40, WITH_CAUSE)) },
};
