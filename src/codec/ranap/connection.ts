/** The messages that open, use, secure and release an Iu signalling connection. TS 25.413 §9.1. */
import type { Lai } from '../identities.js';
import {
  enumerated,
  integer,
  mapped,
  OCTETS,
  octetString,
  type Per,
  sequence,
  sequenceOf,
  unsigned,
} from '../per/index.js';
import { CAUSE } from './causes.js';
import { ie, IE_EXTENSIONS } from './container.js';
import {
  CN_DOMAIN,
  type CnDomain,
  CONNECTION_ID,
  extendedRncId,
  GLOBAL_ID,
  type GlobalId,
  IMSI,
  LAI,
  type Location,
  RAC,
  SAI,
  type Sai,
} from './elements.js';
import { answered, type Layout, unanswered } from './layout.js';

export interface InitialUeMessage extends Location {
  readonly type: 'initial-ue-message';
  readonly domain: CnDomain;
  readonly lai: Lai;
  readonly sai: Sai;
  readonly nas: Buffer;
  /** The Iu signalling connection identifier, by which Reset Resource names the connection. */
  readonly connectionId: number;
  /** Mandatory, but of criticality ignore: the message is of use without it (§10.3.5). */
  readonly rnc?: GlobalId;
  readonly extendedRncId?: number;
  /** The closed subscriber group of a home NodeB's cell. */
  readonly csgId?: number;
  /** That cell also admits phones from outside the group. */
  readonly cellAccessMode?: 'hybrid';
}

export interface DirectTransfer extends Location {
  readonly type: 'direct-transfer';
  readonly nas: Buffer;
  /** Downlink only: 0, or 3 for SMS. */
  readonly sapi?: 0 | 3;
}

export interface CommonId {
  readonly type: 'common-id';
  readonly imsi: string;
}

export interface Protection {
  /** The preferred one first: n stands for UIAn or UEAn, and UEA0 is no encryption. */
  readonly algorithms: readonly number[];
  /** IK or CK: 16 octets. */
  readonly key: Buffer;
}

export interface SecurityModeCommand {
  readonly type: 'security-mode-command';
  readonly integrity: Protection;
  readonly encryption?: Protection;
  readonly keyStatus: 'old' | 'new';
}

export interface SecurityModeComplete {
  readonly type: 'security-mode-complete';
  /** 1 for UIA1, 2 for UIA2; 16 is "no value". */
  readonly uia: number;
  readonly uea?: number;
}

export interface SecurityModeReject {
  readonly type: 'security-mode-reject';
  readonly cause: number;
}

export interface IuReleaseRequest {
  readonly type: 'iu-release-request';
  readonly cause: number;
}

export interface IuReleaseCommand {
  readonly type: 'iu-release-command';
  readonly cause: number;
}

export interface IuReleaseComplete {
  readonly type: 'iu-release-complete';
}

const cause = ie(4, 'ignore', CAUSE);
const nas = ie(16, 'ignore', OCTETS);

/** §9.2.1.11: UIA1 is sent as 0. */
const UIA = integer(1, 16);
const UEA = integer(0, 15);

const SAPI = mapped(
  enumerated(['sapi-0', 'sapi-3'], []),
  (name): 0 | 3 => (name === 'sapi-0' ? 0 : 3),
  (sapi) => `sapi-${sapi}` as const,
);

function protection(algorithm: Per<number>): Per<Protection> {
  return sequence({
    algorithms: sequenceOf(1, 16, algorithm),
    key: octetString(16),
    extensions: IE_EXTENSIONS,
  });
}

export const initialUeMessage: Layout<InitialUeMessage> = {
  ...unanswered('initialUeMessage'),
  ies: {
    domain: ie(3, 'ignore', CN_DOMAIN),
    lai: ie(15, 'ignore', LAI),
    rac: ie(55, 'ignore', RAC, 'optional'),
    sai: ie(58, 'ignore', SAI),
    nas,
    connectionId: ie(79, 'ignore', CONNECTION_ID),
    rnc: ie(86, 'ignore', GLOBAL_ID, 'optional'),
    extendedRncId,
    csgId: ie(203, 'reject', unsigned(27), 'extension'),
    cellAccessMode: ie(235, 'reject', enumerated(['hybrid'], []), 'extension'),
  },
};

export const directTransfer: Layout<DirectTransfer> = {
  ...unanswered('directTransfer'),
  ies: {
    nas,
    lai: ie(15, 'ignore', LAI, 'optional'),
    rac: ie(55, 'ignore', RAC, 'optional'),
    sai: ie(58, 'ignore', SAI, 'optional'),
    sapi: ie(59, 'ignore', SAPI, 'optional'),
  },
};

export const commonId: Layout<CommonId> = {
  ...unanswered('commonId'),
  ies: { imsi: ie(23, 'ignore', IMSI) },
};

export const securityModeCommand: Layout<SecurityModeCommand> = {
  ...answered('securityModeControl', 'initiating'),
  ies: {
    integrity: ie(12, 'reject', protection(UIA)),
    encryption: ie(11, 'ignore', protection(UEA), 'optional'),
    keyStatus: ie(75, 'reject', enumerated(['old', 'new'], [])),
  },
};

export const securityModeComplete: Layout<SecurityModeComplete> = {
  ...answered('securityModeControl', 'successful'),
  ies: { uia: ie(6, 'reject', UIA), uea: ie(5, 'ignore', UEA, 'optional') },
};

export const securityModeReject: Layout<SecurityModeReject> = {
  ...answered('securityModeControl', 'unsuccessful'),
  ies: { cause },
};

export const iuReleaseRequest: Layout<IuReleaseRequest> = {
  ...unanswered('iuReleaseRequest'),
  ies: { cause },
};

export const iuReleaseCommand: Layout<IuReleaseCommand> = {
  ...answered('iuRelease', 'initiating'),
  ies: { cause },
};

export const iuReleaseComplete: Layout<IuReleaseComplete> = {
  ...answered('iuRelease', 'successful'),
  ies: {},
};
