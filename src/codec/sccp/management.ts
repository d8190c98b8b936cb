/** SCCP management (Q.713 §5), which travels as unitdata between subsystems number 1. */
import { DecodeError } from '../decode-error.js';
import { Reader } from '../reader.js';

/** These are in the order of their format identifiers, which start at 1. */
const TYPES = ['SSA', 'SSP', 'SST', 'SOR', 'SOG', 'SSC'] as const;

export interface ScmgMessage {
  type: (typeof TYPES)[number];
  ssn: number;
  pointCode: number;
}

export function encodeScmg({ type, ssn, pointCode }: ScmgMessage & { type: 'SSA' | 'SSP' | 'SST' }): Buffer {
  return Buffer.of(TYPES.indexOf(type) + 1, ssn, pointCode & 0xff, (pointCode >> 8) & 0x3f, 0);
}

export function decodeScmg(bytes: Buffer): ScmgMessage {
  const reader = new Reader(bytes);
  const type = TYPES[reader.u8() - 1];
  if (type === undefined) throw new DecodeError('unknown-message', `SCMG format ${bytes[0]!}`);
  return { type, ssn: reader.u8(), pointCode: reader.bytes(3).readUInt16LE(0) & 0x3fff };
}
