/**
 * The event union. The schemas are its one definition: the types come from them, and logs from
 * outside are checked against them. A released field never changes; see docs/events.md.
 */
import { z } from 'zod';
import { count, octet, time } from './fields.js';
import { gmmEvents } from './gmm-events.js';
import { pdpEvents } from './pdp-events.js';
import { replicaEvents } from './replica-events.js';
import { snapshotEvents } from './snapshot-events.js';

export const EVENT_VERSION = 1;

const nodeEvents = [
  z.object({ type: z.literal('node.started'), restartCounter: octet }),
  z.object({ type: z.literal('node.stopped') }),
  /** The journal is a copy, whose original may have gone on. Its CDRs get a new journal id from here on. */
  z.object({ type: z.literal('node.restored'), copiedAt: z.string() }),
  /** Between these two, the node moves its phones to the rest of its pool, `rate` in a second. */
  z.object({ type: z.literal('node.offload-started'), rate: count }),
  z.object({ type: z.literal('node.offload-stopped') }),
  /** Between these two, each session that was open at the tariff time `at` has a record cut, before anything else happens to it. */
  z.object({ type: z.literal('charging.tariff-time-reached'), at: time }),
  z.object({ type: z.literal('charging.tariff-time-completed'), at: time }),
  /** The first restart counter seen from a GGSN, or a changed one. `path` is the GGSN's address and port. */
  z.object({ type: z.literal('gtp.restart-counter-seen'), path: z.string(), restartCounter: octet }),
] as const;

export const factSchema = z.discriminatedUnion('type', [
  ...nodeEvents,
  ...gmmEvents,
  ...pdpEvents,
  ...replicaEvents,
  ...snapshotEvents,
]);

export const envelopeSchema = z.object({
  v: z.literal(EVENT_VERSION),
  /**
   * The random name of the daemon's run, followed by `seq`. It is the same in every replay, and no other node
   * uses it.
   */
  id: z.string(),
  seq: count.min(1),
  time,
  /** Milliseconds by which the wall clock has stepped in all, if it has. Durations leave them out. */
  clockOffset: z.int().optional(),
  /** In a filtered log: how many events were left out before this one. */
  skipped: count.optional(),
});

type Envelope = z.infer<typeof envelopeSchema>;

export type GmmFact = z.infer<(typeof gmmEvents)[number]>;
export type PdpFact = z.infer<(typeof pdpEvents)[number]>;

/** What happened, before the bus gives it a number and a time. */
export type Fact = z.infer<typeof factSchema>;

/** Usage is recorded for many contexts at once, and all else one by one. */
export type SingleFact = Exclude<Fact, { type: 'charging.usage-reported' }>;

export type SgsnEvent = Envelope & Fact;
export type GmmEvent = Envelope & GmmFact;
export type PdpEvent = Envelope & PdpFact;
export type EventOf<Type extends Fact['type']> = Extract<SgsnEvent, { type: Type }>;

export function isPdpEvent(event: SgsnEvent): event is PdpEvent {
  return 'pdpId' in event && event.type !== 'snapshot.pdp-context';
}

const GMM_TYPES: ReadonlySet<string> = new Set(gmmEvents.map(({ shape }) => shape.type.value));

export function isGmmEvent(event: SgsnEvent): event is GmmEvent {
  return GMM_TYPES.has(event.type);
}

/** The last parsed time is cached, because events come in bursts that share their time. */
let lastParsed = { time: '', ms: NaN };

/** The event's time in milliseconds on a clock that does not step. */
export function steadyTime({ time, clockOffset = 0 }: SgsnEvent): number {
  if (time !== lastParsed.time) lastParsed = { time, ms: Date.parse(time) };
  return lastParsed.ms - clockOffset;
}
