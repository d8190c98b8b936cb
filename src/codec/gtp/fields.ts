/** A message's fields as a run of information elements, in either version. */
import { DecodeError } from '../decode-error.js';
import { optionalValue, requiredValue } from '../value-codec.js';
import { Writer } from '../writer.js';
import { type Element, ELEMENTS } from './elements.js';
import { type Lengths, splitElements, writeElement } from './framing.js';
import type { GtpSignalling } from './messages.js';

export type Field = readonly [name: keyof typeof ELEMENTS, element: Element<unknown>, mandatory: boolean];

/** Unknown, unexpected and repeated elements are ignored (TS 29.060 §11.1.9 to §11.1.12). */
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
  for (const [name, { type, codec }] of fields) {
    const value = (message as Partial<Record<Field[0], unknown>>)[name];
    if (value !== undefined) writeElement(writer, type, codec.encode(value), lengths);
  }
  return writer.finish();
}
