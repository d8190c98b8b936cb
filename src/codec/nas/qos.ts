/** The quality of service of TS 24.008 §10.5.6.5, for the traffic classes that have no guaranteed bit rate. */

export interface Qos {
  /** The maximum bit rates, in kbit/s. */
  readonly uplink: number;
  readonly downlink: number;
  /** 1 to 4, which is best effort. */
  readonly delayClass: number;
  /** 1 to 3, the lowest. */
  readonly precedence: number;
  /** A `TrafficClass`. */
  readonly trafficClass: number;
  /** The traffic handling priority: 1 to 3, the lowest. */
  readonly priority: number;
  /** The size is in octets. */
  readonly maxSduSize: number;
}

export const TrafficClass = { conversational: 1, streaming: 2, interactive: 3, background: 4 } as const;

export const RELEASE_97_QOS_LENGTH = 3;
const RELEASE_99_QOS_LENGTH = 11;

/** Unacknowledged GTP and LLC over acknowledged RLC. */
const RELIABILITY_CLASS = 3;
const BEST_EFFORT_MEAN = 31;
/** Without delivery order, and erroneous SDUs are not delivered. */
const DELIVERY = 0x13;
/** A residual bit error ratio of 10^-5 and an SDU error ratio of 10^-4. */
const ERROR_RATIOS = 0x74;
/** 300 ms. The receiver ignores it in these traffic classes, but 0 is reserved. */
const TRANSFER_DELAY = 18;
const ZERO_KBITS = 0xff;
const HIGHEST_PEAK_CLASS = 9;

/** From the code `first` to the code `last`, a bit rate starts at `kbits` and rises by `step`. */
type Range = readonly [first: number, last: number, kbits: number, step: number];

/** The ranges of a bit rate's octet, of its extended octet and of its extended-2 octet. */
const RANGES: readonly (readonly Range[])[] = [
  [
    [1, 63, 1, 1],
    [64, 127, 64, 8],
    [128, 254, 576, 64],
  ],
  [
    [1, 74, 8700, 100],
    [75, 186, 17_000, 1000],
    [187, 250, 130_000, 2000],
  ],
  [
    [1, 61, 260_000, 4000],
    [62, 161, 510_000, 10_000],
    [162, 246, 1_600_000, 100_000],
  ],
];

/** Where those three octets are in the value. */
const OCTETS = { uplink: [5, 14, 18], downlink: [6, 12, 16] } as const;

function readBitrate(bytes: Buffer, octets: readonly number[]): number | undefined {
  for (let level = RANGES.length - 1; level >= 0; level--) {
    const code = bytes[octets[level]!] ?? 0;
    if (level === 0 && code === ZERO_KBITS) return 0;
    const range = RANGES[level]!.findLast(([first]) => code >= first);
    if (range === undefined) continue;
    const [first, last, kbits, step] = range;
    return kbits + (Math.min(code, last) - first) * step;
  }
  return undefined;
}

/** Rounds down to a rate that has a code. */
function writeBitrate(bytes: Buffer, octets: readonly number[], rate: number): void {
  bytes[octets[0]!] = ZERO_KBITS;
  RANGES.forEach((ranges, level) => {
    const range = ranges.findLast(([, , kbits]) => rate >= kbits);
    if (range === undefined) return;
    const [first, last, kbits, step] = range;
    bytes[octets[level]!] = Math.min(first + Math.floor((rate - kbits) / step), last);
  });
}

function known(code: number, last: number): number | undefined {
  return code >= 1 && code <= last ? code : undefined;
}

/**
 * Never throws. An attribute is undefined where it says "subscribed", or has a reserved value. Those that
 * Release 99 added are derived from the older ones where they are missing (TS 23.107 §9.1.2.2).
 */
export function decodeQos(bytes: Buffer): Partial<Qos> {
  const [first = 0, second = 0, , classes = 0, sduSize = 0, , , , handling = 0] = bytes;
  const delayClass = known((first >> 3) & 7, 4);
  const peakClass = known(second >> 4, HIGHEST_PEAK_CLASS);
  const peak = peakClass && 4 << peakClass;
  return {
    uplink: readBitrate(bytes, OCTETS.uplink) ?? peak,
    downlink: readBitrate(bytes, OCTETS.downlink) ?? peak,
    delayClass,
    precedence: known(second & 7, 3),
    trafficClass: known(classes >> 5, TrafficClass.background),
    priority: known(handling & 3, 3) ?? (delayClass && Math.min(delayClass, 3)),
    maxSduSize: sduSize >= 1 && sduSize <= 150 ? sduSize * 10 : [1502, 1510, 1520][sduSize - 151],
  };
}

/** The Release 99 form, with only those extended octets that the bit rates need. Its first three are the Release 97 form. */
export function encodeQos(qos: Qos): Buffer {
  const peakClass = Math.floor(Math.log2(Math.max(qos.uplink, qos.downlink, 8))) - 2;
  const bytes = Buffer.alloc(20);
  bytes[0] = (qos.delayClass << 3) | RELIABILITY_CLASS;
  bytes[1] = (Math.min(peakClass, HIGHEST_PEAK_CLASS) << 4) | qos.precedence;
  bytes[2] = BEST_EFFORT_MEAN;
  bytes[3] = (qos.trafficClass << 5) | DELIVERY;
  bytes[4] = Math.min(Math.floor(qos.maxSduSize / 10), 150);
  bytes[7] = ERROR_RATIOS;
  bytes[8] = (TRANSFER_DELAY << 2) | qos.priority;
  bytes.fill(ZERO_KBITS, 9, RELEASE_99_QOS_LENGTH);
  writeBitrate(bytes, OCTETS.uplink, qos.uplink);
  writeBitrate(bytes, OCTETS.downlink, qos.downlink);
  // An extended maximum bit rate is always followed by its guaranteed one.
  const last = bytes.findLastIndex((octet) => octet !== 0);
  return bytes.subarray(0, last < RELEASE_99_QOS_LENGTH ? RELEASE_99_QOS_LENGTH : last + 2);
}
