/** One subscriber's events from the journal, with or without a context, and the notes between them. */
import type { Rai } from '../../codec/identities.js';
import type { Note } from '../../core/operations.js';
import type { SgsnEvent } from '../../events/event.js';
import { type JournalView, lastEventsOf } from '../../journal/search.js';
import type { Step, Timeline } from './api.js';
import type { WebHost, WebOperations } from './host.js';
import type { Scan } from './scans.js';
import { find } from './subscribers.js';

const SEARCH_MS = 2000;
/** The most events that one search reads. Most are usage reports, of which only each session's last is shown. */
const MAX_EVENTS = 10_000;
const MAX_STEPS = 200;
/** An update searches this many events further back, because an attach by P-TMSI names its IMSI late. */
const OVERLAP = 256;

function stepOf(operations: WebOperations, key: string, event: SgsnEvent): Step {
  const [, title = '', detail = ''] = /^\S+ ([^:]*)(?:: (.*))?$/s.exec(operations.describe(event)) ?? [];
  return {
    key,
    seq: event.seq,
    time: event.time,
    type: event.type,
    title,
    detail,
    pdpId: 'pdpId' in event ? event.pdpId : undefined,
    apn: 'apn' in event ? event.apn : undefined,
    cause: 'cause' in event ? event.cause : undefined,
    reason: 'reason' in event ? event.reason : undefined,
  };
}

function stepOfNote({ id, kind, title, detail, cause, count, time, nextSeq }: Note): Step {
  return {
    key: `note ${id}`,
    seq: nextSeq - 0.5,
    time: new Date(time).toISOString(),
    type: `note.${kind}`,
    title,
    detail: count > 1 ? `${detail}, ${count} times` : detail,
    pdpId: undefined,
    apn: undefined,
    cause,
    reason: undefined,
  };
}

/** A phone with no context is known only by its P-TMSI, and the events, oldest first, say which were this one's. */
function* notesOf({ notes }: WebOperations, imsi: string, events: readonly SgsnEvent[]): Scan<Note[]> {
  const found = new Set(notes.ofImsi(imsi));
  const add = (ptmsi: number | undefined, rai: Rai | undefined): void => {
    if (ptmsi !== undefined && rai !== undefined)
      for (const note of notes.ofPtmsi(ptmsi, rai)) found.add(note);
  };
  let area: Rai | undefined;
  for (const event of events) {
    if ('cell' in event) area = event.cell;
    if (event.type === 'gmm.attach-requested' || event.type === 'gmm.inter-sgsn-rau-requested')
      add(event.request.ptmsi, event.request.oldRai);
    else if ('ptmsi' in event) add(event.ptmsi, area);
    yield;
  }
  return [...found].sort((a, b) => a.id - b.id);
}

export function* timeline(
  { node, env }: WebHost,
  imsi: string,
  after: number,
  before: number,
): Scan<Timeline> {
  const { journal, operations } = node;
  const head = journal.atOrBefore('events', Number.MAX_SAFE_INTEGER)?.key ?? 0;
  const start = journal.atOrAfter('events', before - 1)?.key ?? head;
  const deadline = env.clock.monotonic() + SEARCH_MS;
  let older: number | undefined;
  const bounded: Pick<JournalView, 'atOrBefore'> = {
    atOrBefore(table, key) {
      const chunk = journal.atOrBefore(table, Math.min(key, start));
      if (chunk === undefined || chunk.key <= after - OVERLAP) return undefined;
      if (env.clock.monotonic() < deadline) return chunk;
      older = chunk.key + 1;
      return undefined;
    },
  };
  const events = yield* lastEventsOf(bounded, imsi, MAX_EVENTS);
  if (events.length === MAX_EVENTS) older = events[0]?.seq;
  const notes = yield* notesOf(operations, imsi, events);

  const steps = new Map<string, Step>();
  for (const event of events.reverse()) {
    if (event.seq >= before || event.type === 'charging.interval-elapsed') continue;
    const key = event.type === 'charging.usage-reported' ? `usage ${event.pdpId}` : String(event.seq);
    if (steps.size === MAX_STEPS) {
      older = event.seq + 1;
      break;
    }
    if (!steps.has(key)) steps.set(key, stepOf(operations, key, event));
    yield;
  }
  const noted = notes.map(stepOfNote).filter(({ seq }) => seq < before && seq > (older ?? 0) - 1);
  const merged = [...[...steps.values()].reverse(), ...noted].sort((a, b) => a.seq - b.seq);
  return { subscriber: yield* find(operations, imsi), steps: merged, head, older };
}
