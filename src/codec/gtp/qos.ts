/** The Quality of Service Profile of TS 29.060 §7.7.34. */
import { Reader } from '../reader.js';
import { octets, type ValueCodec } from '../value-codec.js';
import { Writer } from '../writer.js';

export interface GtpQos {
  readonly allocationRetention: number;
  /** The value of TS 24.008 §10.5.6.5. */
  readonly profile: Buffer;
}

/** What is passed on to the phone must fit its element there (TS 24.008 §10.5.6). */
export const MAX_NAS_VALUE = 255;

export const QOS: ValueCodec<GtpQos> = {
  decode: (bytes) => ({
    allocationRetention: new Reader(bytes).u8(),
    profile: octets(3, MAX_NAS_VALUE).decode(bytes.subarray(1))!,
  }),
  encode: (qos) => new Writer().u8(qos.allocationRetention).bytes(qos.profile).finish(),
};
