/** An item of the list of RABs to be set up: TS 25.413 §9.1.3 and §9.2.1.3. */
import { DecodeError } from '../decode-error.js';
import {
  enumerated,
  extensibleSequence,
  integer,
  mapped,
  optional,
  type Per,
  sequence,
  sequenceOf,
  unsigned,
} from '../per/index.js';
import { ie, IE_EXTENSIONS as extensions, pairOf } from './container.js';
import { TEID, TRANSPORT_ADDRESS, type TransportAddress } from './transport.js';

/** In bit/s, 1 to 16,000,000. */
export interface Bitrates {
  readonly downlink: number;
  readonly uplink: number;
}

const PDP_TYPES = ['empty', 'ppp', 'osp-ihoss', 'ipv4', 'ipv6'] as const;

/** An interactive or background bearer, and where the SGSN takes its uplink. */
export interface RabSetup extends TransportAddress {
  /** The NSAPI. */
  readonly rabId: number;
  readonly teid: number;
  /** `DEFAULT_BITRATES` by default. */
  readonly maxBitrates?: Bitrates;
  readonly background?: boolean;
  /** The traffic handling priority of an interactive bearer; 3 by default. */
  readonly priority?: number;
  /** In octets; 1500 by default. */
  readonly maxSduSize?: number;
  /** Both IP versions for a dual-stack context. */
  readonly pdpTypes?: readonly (typeof PDP_TYPES)[number][];
}

/** The most that the element can say without its extension; the RNC grants what the cell has. */
const DEFAULT_BITRATES: Bitrates = { downlink: 16_000_000, uplink: 16_000_000 };

export const RAB_ID: Per<number> = unsigned(8);
export const SEQUENCE_NUMBER: Per<number> = integer(0, 65535);
const BITRATE = integer(0, 16_000_000);

const SDU_PARAMETERS = extensibleSequence({
  errorRatio: optional(sequence({ mantissa: integer(1, 9), exponent: integer(1, 6), extensions })),
  residualBitErrorRatio: sequence({ mantissa: integer(1, 9), exponent: integer(1, 8), extensions }),
  deliveryOfErroneousSdu: enumerated(['yes', 'no', 'no-error-detection']),
  formats: optional(
    sequenceOf(
      1,
      64,
      extensibleSequence({ size: optional(integer(0, 4095)), bitrate: optional(BITRATE), extensions }),
    ),
  ),
  extensions,
});

const RETENTION_PRIORITY = extensibleSequence({
  level: integer(0, 15),
  preempts: enumerated(['no', 'yes']),
  preemptable: enumerated(['no', 'yes']),
  queuing: enumerated(['no', 'yes']),
  extensions,
});

const RAB_PARAMETERS = extensibleSequence({
  trafficClass: enumerated(['conversational', 'streaming', 'interactive', 'background'], []),
  asymmetry: enumerated(['symmetric', 'downlink-only', 'uplink-only', 'asymmetric'], []),
  maxBitrates: sequenceOf(1, 2, integer(1, 16_000_000)),
  guaranteedBitrates: optional(sequenceOf(1, 2, BITRATE)),
  deliveryOrder: enumerated(['requested', 'not-requested']),
  maxSduBits: integer(0, 32768),
  sduParameters: sequenceOf(1, 7, SDU_PARAMETERS),
  transferDelay: optional(integer(0, 65535)),
  trafficHandlingPriority: optional(integer(0, 15)),
  retentionPriority: optional(RETENTION_PRIORITY),
  sourceStatistics: optional(enumerated(['speech', 'unknown'], [])),
  relocationRequirement: optional(enumerated(['lossless', 'none'], ['realtime'])),
  extensions,
});

/** TS 23.107 §6.5.2 allows these for the interactive and background classes. */
const INTERACTIVE = {
  trafficClass: 'interactive',
  deliveryOrder: 'not-requested',
  maxSduBits: 8 * 1500,
  sduParameters: [
    {
      errorRatio: { mantissa: 1, exponent: 4 },
      residualBitErrorRatio: { mantissa: 1, exponent: 5 },
      deliveryOfErroneousSdu: 'no',
    },
  ],
  trafficHandlingPriority: 3,
  retentionPriority: { level: 14, preempts: 'no', preemptable: 'yes', queuing: 'no' },
  relocationRequirement: 'none',
} as const;

const FIRST = extensibleSequence({
  rabId: RAB_ID,
  nasSynchronisation: optional(unsigned(4)),
  parameters: optional(RAB_PARAMETERS),
  userPlane: optional(
    extensibleSequence({
      mode: enumerated(['transparent', 'support'], []),
      versions: unsigned(16),
      extensions,
    }),
  ),
  transport: optional(extensibleSequence({ address: TRANSPORT_ADDRESS, teid: TEID, extensions })),
  serviceHandover: optional(enumerated(['should', 'should-not', 'shall-not'], [])),
  extensions,
});

const SECOND = extensibleSequence({
  pdpTypes: optional(sequenceOf(1, 2, enumerated(PDP_TYPES, []))),
  volumeReporting: optional(enumerated(['report', 'do-not-report'])),
  downlinkGtpNumber: optional(SEQUENCE_NUMBER),
  uplinkGtpNumber: optional(SEQUENCE_NUMBER),
  downlinkNpduNumber: optional(SEQUENCE_NUMBER),
  uplinkNpduNumber: optional(SEQUENCE_NUMBER),
  extensions,
});

export const RAB_SETUP: Per<RabSetup> = mapped(
  pairOf(ie(53, 'reject', FIRST), SECOND),
  ([{ rabId, parameters, transport }, { pdpTypes }]): RabSetup => {
    if (transport === undefined) throw new DecodeError('missing-element', `RAB ${rabId} has no tunnel`);
    const [downlink, uplink] = parameters?.maxBitrates ?? [];
    const priority = parameters?.trafficHandlingPriority ?? INTERACTIVE.trafficHandlingPriority;
    const maxSduBits = parameters?.maxSduBits ?? INTERACTIVE.maxSduBits;
    return {
      rabId,
      ...transport.address,
      teid: transport.teid,
      ...(downlink !== undefined && { maxBitrates: { downlink, uplink: uplink ?? downlink } }),
      ...(parameters?.trafficClass === 'background' && { background: true }),
      ...(priority !== INTERACTIVE.trafficHandlingPriority && { priority }),
      ...(maxSduBits !== INTERACTIVE.maxSduBits && { maxSduSize: maxSduBits >> 3 }),
      ...(pdpTypes && { pdpTypes }),
    };
  },
  (setup) => {
    const { downlink, uplink } = setup.maxBitrates ?? DEFAULT_BITRATES;
    const rates =
      downlink === uplink
        ? ({ asymmetry: 'symmetric', maxBitrates: [downlink] } as const)
        : ({ asymmetry: 'asymmetric', maxBitrates: [downlink, uplink] } as const);
    const { priority = INTERACTIVE.trafficHandlingPriority, maxSduSize = INTERACTIVE.maxSduBits / 8 } = setup;
    const handling =
      setup.background === true
        ? ({ trafficClass: 'background', trafficHandlingPriority: undefined } as const)
        : { trafficHandlingPriority: priority };
    return [
      {
        rabId: setup.rabId,
        parameters: { ...INTERACTIVE, ...rates, ...handling, maxSduBits: 8 * maxSduSize },
        userPlane: { mode: 'transparent', versions: 1 },
        transport: { address: setup, teid: setup.teid },
      },
      { pdpTypes: setup.pdpTypes, volumeReporting: 'do-not-report' },
    ] as const;
  },
);
