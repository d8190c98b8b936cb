/** A message's fields as a run of information elements, in either version. */
import { DecodeError } from '../decode-error.js';
import { optionalValue, requiredValue } from '../value-codec.js';
import { Writer } from '../writer.js';
import type { RepeatedElement } from './context-transfer-lists.js';
import { type Element, ELEMENTS } from './elements.js';
import { type Lengths, splitElements, writeElement } from './framing.js';
import type { GtpSignalling } from './messages.js';

export type Field = readonly [
  name: keyof typeof ELEMENTS,
  element: Element<unknown> | RepeatedElement<unknown>,
  mandatory: boolean,
];

/** Unknown and unexpected elements are ignored, and so are repetitions of a single one (TS 29.060 §11.1.9 to §11.1.12). */
export function decodeFields(
  type: GtpSignalling['type'],
  fields: readonly Field[],
  body: Buffer,
  lengths: Lengths,
): GtpSignalling {
  const elements = splitElements(body, lengths);
  const message: { type: typeof type } & Partial<Record<Field[0], unknown>> = { type };
  const loneUserAddress =
    type === 'update-pdp-response' && elements.get(ELEMENTS.userAddress.type)?.length === 1;
  for (const [name, element, mandatory] of fields) {
    if (name === 'controlAddress' && loneUserAddress) continue;
    if ('decodeAll' in element) {
      const list = element.decodeAll(elements);
      if (list !== undefined) message[name] = list;
      continue;
    }
    // Taking from the front gives the first GSN address to the control plane, the second to user traffic.
    const bytes = elements.get(element.type)?.shift();
    if (bytes === undefined && mandatory) throw new DecodeError('missing-element', `${type}: no ${name}`);
    const value = bytes && (mandatory ? requiredValue : optionalValue)(element.codec, bytes, name);
    if (value !== undefined) message[name] = value;
  }
  return message as GtpSignalling;
}

export function encodeFields(message: GtpSignalling, fields: readonly Field[], lengths: Lengths): Buffer {
  const writer = new Writer();
  for (const [name, element] of fields) {
    const value = (message as Partial<Record<Field[0], unknown>>)[name];
    if (value === undefined) continue;
    const values = 'encodeAll' in element ? element.encodeAll(value) : [element.codec.encode(value)];
    for (const bytes of values) writeElement(writer, element.type, bytes, lengths);
  }
  return writer.finish();
}
