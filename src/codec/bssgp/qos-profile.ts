import type { Reader } from '../reader.js';
import type { Writer } from '../writer.js';

/** TS 48.018 §11.3.28 */
export interface QosProfile {
  /** In bit/s; 0 is best effort. */
  readonly peakBitRate: number;
  /** C/R: the SDU is an LLC ACK or SACK. */
  readonly llcAck: boolean;
  /** T: the SDU is signalling, not data. */
  readonly signalling: boolean;
  /** A: the radio interface uses RLC/MAC ARQ. */
  readonly rlcAcknowledged: boolean;
  /** Downlink: 0 high, 1 normal, 2 low. Uplink: the radio priority less one. */
  readonly precedence: number;
}

export const SIGNALLING_QOS: QosProfile = {
  peakBitRate: 0,
  llcAck: false,
  signalling: true,
  rlcAcknowledged: true,
  precedence: 0,
};

export const DATA_QOS: QosProfile = { ...SIGNALLING_QOS, signalling: false, precedence: 1 };

/** The steps of a rate or a size, by their code. Flow control has the same. */
export const GRANULARITIES = [100, 1000, 10_000, 100_000] as const;

const NOT_LLC_ACK = 0x20;
const DATA = 0x10;
const RLC_UNITDATA = 0x08;

export function readQosProfile(reader: Reader): QosProfile {
  const steps = reader.u16();
  const flags = reader.u8();
  return {
    peakBitRate: steps * GRANULARITIES[flags >>> 6]!,
    llcAck: (flags & NOT_LLC_ACK) === 0,
    signalling: (flags & DATA) === 0,
    rlcAcknowledged: (flags & RLC_UNITDATA) === 0,
    precedence: flags & 7,
  };
}

/** The rate is rounded up, to the finest granularity that holds it. */
export function writeQosProfile(writer: Writer, qos: QosProfile): Writer {
  let granularity = 0;
  while (granularity < 3 && qos.peakBitRate > 0xffff * GRANULARITIES[granularity]!) granularity++;
  const flags =
    (qos.llcAck ? 0 : NOT_LLC_ACK) | (qos.signalling ? 0 : DATA) | (qos.rlcAcknowledged ? 0 : RLC_UNITDATA);
  return writer
    .u16(Math.min(0xffff, Math.ceil(qos.peakBitRate / GRANULARITIES[granularity]!)))
    .u8((granularity << 6) | flags | (qos.precedence & 7));
}
