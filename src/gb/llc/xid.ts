/** The information fields of XID commands and responses (TS 44.064 §8.5.3). */
import { decodeLlcXid, encodeLlcXid, type LlcXidParameter, LlcXidType, Sapi } from '../../codec/llc/index.js';
import { Writer } from '../../codec/writer.js';
import type { Lle } from './lle.js';

const MAX_N201 = 1520;

/**
 * The parameters of acknowledged operation, with their lengths. It is never used, so any value will do.
 * Our own XID commands keep to the defaults of T200 and N200.
 */
const ECHOED = new Map<number, number>([
  [LlcXidType.t200, 2],
  [LlcXidType.n200, 1],
  [LlcXidType.n201I, 2],
  [LlcXidType.mD, 2],
  [LlcXidType.mU, 2],
  [LlcXidType.kD, 1],
  [LlcXidType.kU, 1],
]);

/** Gives the response's information field, and applies what it agrees to. Throws a DecodeError. */
export function answerXid(lle: Lle, command: Buffer, answerLayer3: (parameters: Buffer) => Buffer): Buffer {
  const answers = new Map<number, Buffer>();
  for (const parameter of decodeLlcXid(command)) {
    if (answers.has(parameter.type)) continue;
    const value = answer(lle.sapi, parameter, answerLayer3);
    if (value !== undefined) answers.set(parameter.type, value);
  }
  lle.n201U = answers.get(LlcXidType.n201U)?.readUInt16BE() ?? lle.n201U;
  return encodeLlcXid(Array.from(answers, ([type, value]) => ({ type, value })));
}

function answer(
  sapi: number,
  { type, value }: LlcXidParameter,
  answerLayer3: (parameters: Buffer) => Buffer,
): Buffer | undefined {
  if (type === LlcXidType.version) return Buffer.of(0);
  if (type === LlcXidType.layer3) return sapi === Sapi.gmm ? undefined : answerLayer3(value);
  if (type === LlcXidType.n201U && value.length === 2) {
    const agreed = Math.min(Math.max(value.readUInt16BE(), sapi === Sapi.gmm ? 400 : 140), MAX_N201);
    return Buffer.of(agreed >> 8, agreed);
  }
  return ECHOED.get(type) === value.length ? value : undefined;
}

export function layer3Xid(value: Buffer): Buffer {
  return encodeLlcXid([{ type: LlcXidType.layer3, value }]);
}

/** Empty if there are none. Throws a DecodeError. */
export function layer3Of(info: Buffer): Buffer {
  return decodeLlcXid(info).find(({ type }) => type === LlcXidType.layer3)?.value ?? Buffer.alloc(0);
}

/** Whether it has a parameter that only the SGSN may send (§6.4.1.6). Throws a DecodeError. */
export function echoesReset(info: Buffer): boolean {
  return decodeLlcXid(info).some(({ type }) => type === LlcXidType.reset || type === LlcXidType.iovUi);
}

/** §8.5.3.1, with the new IOV-UI of a ciphered link (§8.9.2). */
export function xidReset(iovUi: number | undefined): Buffer {
  const reset = { type: LlcXidType.reset, value: Buffer.alloc(0) };
  if (iovUi === undefined) return encodeLlcXid([reset]);
  return encodeLlcXid([reset, { type: LlcXidType.iovUi, value: new Writer().u32(iovUi).finish() }]);
}
