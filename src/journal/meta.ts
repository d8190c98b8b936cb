/** The forms of the journal's `meta` entries. They have no checksum, so damage may leave one that is still JSON. */
import { z } from 'zod';
import { count } from '../events/fields.js';

const names = z.array(z.string());

/**
 * The schemas by entry name, up to any colon. The persisted peers have none here, because their owners check
 * them and may drop them.
 */
const FORMS = new Map<string, z.ZodType>([
  ['first', count.min(1)],
  ['written', count],
  ['copy', z.object({ at: z.string(), by: z.enum(['backup', 'repair']) })],
  ['snapshots', z.array(z.object({ seq: count.min(1), endSeq: count, at: z.number(), written: count }))],
  ['cursors', z.record(z.string(), count)],
  ['removed-sinks', names],
  ['sink-requests', names],
  ['pending', z.object({ upTo: count })],
]);

/** Throws if the text is not JSON, or not of the entry's form. */
export function parseMeta(name: string, text: string): unknown {
  const value: unknown = JSON.parse(text);
  FORMS.get(name.split(':', 1)[0] ?? '')?.parse(value);
  return value;
}
