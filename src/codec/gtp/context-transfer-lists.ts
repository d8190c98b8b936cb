/** The elements that a message of context transfer repeats for each PDP context (TS 29.060 §7.5.4, §7.5.5). */
import { Reader } from '../reader.js';
import { optionalValue, U16, type ValueCodec } from '../value-codec.js';
import { Writer } from '../writer.js';
import type { ForwardingTeid } from './context-transfer-messages.js';
import type { SplitElements } from './framing.js';
import { type GtpPdpContext, PDP_CONTEXT } from './pdp-context.js';

/** An element that may occur several times. Its field is a list, and is absent if the list would be empty. */
export interface RepeatedElement<T> {
  readonly type: number;
  decodeAll(elements: SplitElements): T | undefined;
  encodeAll(list: T): Buffer[];
}

/** One for each NSAPI. Elements beyond these are ignored. */
const MAX_PDP_CONTEXTS = 11;

const Type = { teidDataII: 18, chargingCharacteristics: 26, pdpContext: 130 } as const;

/** §7.7.15 */
const TEID_DATA_II: ValueCodec<ForwardingTeid> = {
  decode(bytes) {
    const reader = new Reader(bytes);
    return { nsapi: reader.u8() & 0x0f, teid: reader.u32() };
  },
  encode: ({ nsapi, teid }) => new Writer().u8(nsapi).u32(teid).finish(),
};

/** Undefined holds the place of an element that is malformed. */
function valuesOf<T>(elements: SplitElements, type: number, codec: ValueCodec<T>): (T | undefined)[] {
  const values = elements.get(type)?.slice(0, MAX_PDP_CONTEXTS) ?? [];
  return values.map((bytes) => optionalValue(codec, bytes, `element ${type}`));
}

/** Undefined also holds the place of an element whose NSAPI came before. */
function firstOfEachNsapi<T extends { nsapi: number }>(values: (T | undefined)[]): (T | undefined)[] {
  return values.map((value) =>
    values.find((one) => one?.nsapi === value?.nsapi) === value ? value : undefined,
  );
}

function pdpContextsOf(elements: SplitElements): (GtpPdpContext | undefined)[] {
  return firstOfEachNsapi(valuesOf(elements, Type.pdpContext, PDP_CONTEXT));
}

function repeated<T>(
  type: number,
  codec: ValueCodec<T>,
  read: (elements: SplitElements) => (T | undefined)[],
): RepeatedElement<readonly T[]> {
  return {
    type,
    decodeAll(elements) {
      const list = elements.has(type) ? read(elements).filter((value) => value !== undefined) : [];
      return list.length > 0 ? list : undefined;
    },
    encodeAll: (list) => list.map((value) => codec.encode(value)),
  };
}

export const FORWARDING_TEIDS = repeated(Type.teidDataII, TEID_DATA_II, (elements) =>
  firstOfEachNsapi(valuesOf(elements, Type.teidDataII, TEID_DATA_II)),
);

export const PDP_CONTEXTS = repeated(Type.pdpContext, PDP_CONTEXT, pdpContextsOf);

/** Only their order ties them to the PDP contexts, so those of a context that is left out must go too. */
export const PDP_CHARGING_CHARACTERISTICS = repeated(Type.chargingCharacteristics, U16, (elements) => {
  const contexts = pdpContextsOf(elements);
  return valuesOf(elements, Type.chargingCharacteristics, U16).filter((_, at) => contexts[at] !== undefined);
});
