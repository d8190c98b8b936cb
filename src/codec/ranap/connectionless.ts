/** The messages that travel outside any connection, and Error Indication, which may. TS 25.413 §9.1. */
import type { Lai, Rai } from '../identities.js';
import { enumerated, extensibleSequence, integer, mapped, optional, sequenceOf } from '../per/index.js';
import { CAUSE } from './causes.js';
import {
  CRITICALITY,
  type Criticality,
  ie,
  IE_EXTENSIONS,
  IE_ID,
  listOf,
  writtenExtension,
} from './container.js';
import {
  CN_DOMAIN,
  type CnDomain,
  CONNECTION_ID,
  extendedRncId,
  GLOBAL_ID,
  type GlobalId,
  IMSI,
  PAGING_AREA,
  PTMSI,
} from './elements.js';
import { answered, type Layout, PDU_KINDS, type RanapHeader, unanswered } from './layout.js';

interface FromNode {
  /** An RNC names itself with this. */
  readonly rnc?: GlobalId;
  /** If this is present, it replaces `rnc.id`. */
  readonly extendedRncId?: number;
  /** A CN node names itself with this when it is not the RNC's default node. */
  readonly cn?: GlobalId;
}

export interface Reset extends FromNode {
  readonly type: 'reset';
  readonly cause: number;
  readonly domain: CnDomain;
}

export interface ResetAcknowledge extends FromNode {
  readonly type: 'reset-acknowledge';
  readonly domain: CnDomain;
}

export interface ResetResource extends FromNode {
  readonly type: 'reset-resource';
  readonly domain: CnDomain;
  readonly cause: number;
  /** 1 to 250 Iu signalling connection identifiers. */
  readonly connectionIds: readonly number[];
}

export interface ResetResourceAcknowledge extends FromNode {
  readonly type: 'reset-resource-acknowledge';
  readonly domain: CnDomain;
  readonly connectionIds: readonly number[];
}

const PAGING_CAUSES = ['conversational', 'streaming', 'interactive', 'background', 'signalling'] as const;

export interface Paging {
  readonly type: 'paging';
  readonly domain: CnDomain;
  readonly imsi: string;
  readonly ptmsi?: number;
  /** If this is absent, the phone is paged in the RNC's whole area. */
  readonly area?: Rai | Lai;
  readonly pagingCause?: (typeof PAGING_CAUSES)[number] | 'high-priority-signalling';
  /** This ranges from 6 to 9. */
  readonly drxCoefficient?: number;
}

/** §9.2.1.35: the header of the message at fault, and its IEs that were not understood. */
export interface Diagnostics extends Partial<RanapHeader> {
  readonly ies?: readonly { readonly id: number; readonly criticality: Criticality }[];
}

export interface ErrorIndication extends FromNode {
  readonly type: 'error-indication';
  readonly cause?: number;
  readonly diagnostics?: Diagnostics;
  /** Present outside a connection. */
  readonly domain?: CnDomain;
}

export interface Overload extends FromNode {
  readonly type: 'overload';
  /** This ranges from 1 to 16. */
  readonly steps?: number;
  readonly domain?: CnDomain;
}

const cause = ie(4, 'ignore', CAUSE);
const domain = ie(3, 'reject', CN_DOMAIN);
const rnc = ie(86, 'ignore', GLOBAL_ID, 'optional');
const cn = ie(96, 'ignore', GLOBAL_ID, 'extension');

const RESET_ITEM = mapped(
  extensibleSequence({ id: CONNECTION_ID, extensions: IE_EXTENSIONS }),
  ({ id }) => id,
  (id) => ({ id }),
);
const connectionIds = ie(77, 'ignore', listOf(250, ie(78, 'reject', RESET_ITEM)));

/** §9.3.4 makes Type Of Error a mandatory extension of each IE that is listed. */
const TYPE_OF_ERROR = ie(93, 'ignore', enumerated(['not-understood', 'missing'], []));

const FAULTY_IE = mapped(
  extensibleSequence({
    criticality: CRITICALITY,
    id: IE_ID,
    repetition: optional(integer(0, 255)),
    extensions: writtenExtension(TYPE_OF_ERROR),
  }),
  ({ id, criticality }) => ({ id, criticality }),
  (faulty) => ({ ...faulty, extensions: 'not-understood' as const }),
);

const DIAGNOSTICS = extensibleSequence({
  procedure: optional(integer(0, 255)),
  kind: optional(enumerated(PDU_KINDS)),
  criticality: optional(CRITICALITY),
  ies: optional(sequenceOf(1, 256, FAULTY_IE)),
  extensions: IE_EXTENSIONS,
});

export const reset: Layout<Reset> = {
  ...answered('reset', 'initiating'),
  ies: { cause, domain, rnc, cn, extendedRncId },
};

export const resetAcknowledge: Layout<ResetAcknowledge> = {
  ...answered('reset', 'successful'),
  ies: { domain, rnc, cn, extendedRncId },
};

export const resetResource: Layout<ResetResource> = {
  ...answered('resetResource', 'initiating'),
  ies: { domain, cause, connectionIds, rnc, cn, extendedRncId },
};

export const resetResourceAcknowledge: Layout<ResetResourceAcknowledge> = {
  ...answered('resetResource', 'successful'),
  ies: { domain, connectionIds, rnc, cn, extendedRncId },
};

export const paging: Layout<Paging> = {
  ...unanswered('paging'),
  ies: {
    domain: ie(3, 'ignore', CN_DOMAIN),
    imsi: ie(23, 'ignore', IMSI),
    ptmsi: ie(64, 'ignore', PTMSI, 'optional'),
    area: ie(21, 'ignore', PAGING_AREA, 'optional'),
    pagingCause: ie(22, 'ignore', enumerated(PAGING_CAUSES, ['high-priority-signalling']), 'optional'),
    drxCoefficient: ie(76, 'ignore', integer(6, 9), 'optional'),
  },
};

export const errorIndication: Layout<ErrorIndication> = {
  ...unanswered('errorIndication'),
  ies: {
    cause: ie(4, 'ignore', CAUSE, 'optional'),
    diagnostics: ie(9, 'ignore', DIAGNOSTICS, 'optional'),
    domain: ie(3, 'ignore', CN_DOMAIN, 'optional'),
    rnc,
    cn,
    extendedRncId,
  },
};

export const overload: Layout<Overload> = {
  ...unanswered('overloadControl'),
  ies: {
    steps: ie(18, 'ignore', integer(1, 16), 'optional'),
    rnc,
    domain: ie(3, 'ignore', CN_DOMAIN, 'extension'),
    cn,
    extendedRncId,
  },
};
