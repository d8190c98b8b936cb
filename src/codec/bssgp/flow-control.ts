/** Downlink flow control (TS 48.018 §10.4.4 to §10.4.7). Sizes are in octets and rates in bit/s. */
import { optional, uint, type Element, type PduTable } from '../gb-tlv.js';
import { tag, tlli } from './elements.js';
import { GRANULARITIES } from './qos-profile.js';

export type Granularity = (typeof GRANULARITIES)[number];

interface Bucket {
  readonly tag: number;
  readonly bucketSize: number;
  readonly leakRate: number;
  /** In percent of the bucket's size; it can exceed 100. */
  readonly bucketFullRatio?: number;
  /** The step of all sizes and rates in the PDU, 100 if absent. Each can be 65535 steps at most. */
  readonly granularity?: Granularity;
}

export interface FlowControlBvc extends Bucket {
  readonly type: 'flow-control-bvc';
  readonly defaultMsBucketSize: number;
  readonly defaultMsLeakRate: number;
  /** The mean queuing delay, in centiseconds. */
  readonly measurement?: number;
}

export interface FlowControlMs extends Bucket {
  readonly type: 'flow-control-ms';
  readonly tlli: number;
}

export type FlowControlPdu =
  | FlowControlBvc
  | { readonly type: 'flow-control-bvc-ack'; readonly tag: number }
  | FlowControlMs
  | { readonly type: 'flow-control-ms-ack'; readonly tlli: number; readonly tag: number };

const leakRate = uint(0x03, 2);
const bucketFullRatio = optional(uint(0x3c, 1));
const granularity: Element<Granularity> = {
  iei: 0x7e,
  read: (reader) => GRANULARITIES[reader.u8() & 3]!,
  encode: (step) => Buffer.of(GRANULARITIES.indexOf(step)),
};

/** In this table, sizes and rates are in steps of the granularity. `fromSteps` and `toSteps` convert them. */
export const FLOW_CONTROL_PDUS: PduTable<FlowControlPdu> = {
  'flow-control-bvc': [
    0x26,
    {
      tag,
      bucketSize: uint(0x05, 2),
      leakRate,
      defaultMsBucketSize: uint(0x01, 2),
      defaultMsLeakRate: uint(0x1c, 2),
      bucketFullRatio,
      measurement: optional(uint(0x06, 2)),
      granularity: optional(granularity),
    },
  ],
  'flow-control-bvc-ack': [0x27, { tag }],
  'flow-control-ms': [
    0x28,
    { tlli, tag, bucketSize: uint(0x12, 2), leakRate, bucketFullRatio, granularity: optional(granularity) },
  ],
  'flow-control-ms-ack': [0x29, { tlli, tag }],
};

type Scaled = FlowControlBvc | FlowControlMs;

export function fromSteps(pdu: Scaled): Scaled {
  return rescale(pdu, (steps) => steps * (pdu.granularity ?? 100));
}

export function toSteps(pdu: Scaled): Scaled {
  return rescale(pdu, (amount) => Math.floor(amount / (pdu.granularity ?? 100)));
}

function rescale(pdu: Scaled, scale: (value: number) => number): Scaled {
  const scaled = { ...pdu, bucketSize: scale(pdu.bucketSize), leakRate: scale(pdu.leakRate) };
  if (scaled.type === 'flow-control-ms') return scaled;
  return {
    ...scaled,
    defaultMsBucketSize: scale(scaled.defaultMsBucketSize),
    defaultMsLeakRate: scale(scaled.defaultMsLeakRate),
  };
}
