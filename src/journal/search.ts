/** A read-only view of the journal, for the VTY and the web console. */
import type { Cdr } from '../events/cdr.js';
import type { SgsnEvent } from '../events/event.js';
import { decodeCdrs, decodeEvents } from './chunk.js';
import type { Store } from './store.js';

/** The part of the store that a search needs. It can neither write, nor look up an entry by name. */
export type JournalView = Pick<Store, 'atOrBefore' | 'atOrAfter'>;

/**
 * Finds a subscriber's last events, reading the journal from its end, and returns them oldest first. It
 * yields after each chunk, so that the caller can rest or give up.
 */
export function* lastEventsOf(
  store: Pick<JournalView, 'atOrBefore'>,
  imsi: string,
  limit: number,
): Generator<undefined, SgsnEvent[]> {
  const found: SgsnEvent[] = [];
  const named = JSON.stringify(imsi);
  // A phone that attaches by P-TMSI names its IMSI only later, so its contexts are followed to their start.
  const contexts = new Set<number>();
  let chunk = store.atOrBefore('events', Number.MAX_SAFE_INTEGER);
  for (; chunk !== undefined; chunk = store.atOrBefore('events', chunk.key - 1)) {
    const text = chunk.value;
    if (text.includes(named) || [...contexts].some((id) => text.includes(`"mmId":${id}`))) {
      for (const event of decodeEvents(chunk).reverse()) {
        if (!('mmId' in event) || 'context' in event) continue;
        if (event.imsi === undefined ? !contexts.has(event.mmId) : event.imsi !== imsi) continue;
        if (found.push(event) >= limit) return found.reverse();
        // A context's id is the `seq` of its first event.
        if (event.seq === event.mmId) contexts.delete(event.mmId);
        else contexts.add(event.mmId);
      }
    }
    yield;
  }
  return found.reverse();
}

/** Finds the last CDRs, and returns them newest first. It yields after each chunk, as `lastEventsOf` does. */
export function* lastCdrs(store: JournalView, limit: number): Generator<undefined, Cdr[]> {
  const found: Cdr[] = [];
  let chunk = store.atOrBefore('cdrs', Number.MAX_SAFE_INTEGER);
  for (; chunk !== undefined && found.length < limit; chunk = store.atOrBefore('cdrs', chunk.key - 1)) {
    found.push(...decodeCdrs(chunk).reverse());
    yield;
  }
  return found.slice(0, limit);
}
