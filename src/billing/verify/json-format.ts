/** Records as JSON. Every field is compared, also one that this release does not know. */
import { printable } from '../../platform/text.js';
import type { Format, Spelling } from './source.js';

/** A CDR has two levels. The limit keeps a hostile message from exhausting the stack. */
const DEEPEST = 8;

/** Lists the values by their paths, so that the order of the fields does not matter. */
function flatten(
  value: unknown,
  path = '',
  depth = 0,
  fields: Record<string, unknown> = {},
): Record<string, unknown> {
  if (typeof value !== 'object' || value === null) fields[path] = value;
  else if (depth === DEEPEST) fields[path] = 'nested too deeply';
  else {
    for (const name of Object.keys(value).sort())
      flatten(
        (value as Record<string, unknown>)[name],
        depth === 0 ? name : `${path}.${name}`,
        depth + 1,
        fields,
      );
  }
  return fields;
}

function changedPaths(a: Record<string, unknown>, b: Record<string, unknown>): string[] {
  return Object.keys({ ...a, ...b }).filter((path) => a[path] !== b[path]);
}

export function changedFields(record: object, copy: object): string[] {
  return JSON.stringify(record) === JSON.stringify(copy) ? [] : changedPaths(flatten(record), flatten(copy));
}

export function spellJson(record: { readonly id: string }): Spelling {
  return { key: printable(record.id), text: JSON.stringify(flatten(record)) };
}

const fieldsOf = (text: string): Record<string, unknown> => JSON.parse(text) as Record<string, unknown>;

export const JSON_FORMAT: Format = {
  hasUniqueKeys: true,
  spell: (records) => records.map(spellJson),
  changedFields: (text, copy) => changedPaths(fieldsOf(text), fieldsOf(copy)),
};
