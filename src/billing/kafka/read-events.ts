/** One node's events from Kafka, for `sgsn replay`. */
import { envelopeSchema, factSchema, type SgsnEvent } from '../../events/event.js';
import { UserError } from '../../platform/user-error.js';
import { EventMerge } from './event-merge.js';
import { cannotReadTopic, spansOf, type TopicBatch, topicBatches } from './read-topic.js';
import { type KafkaTopic, objectOf } from './topic.js';

/** A partition is not fetched while this many of its events wait for the others. */
const HELD_EVENTS = 2000;
/**
 * A gap this close to the end only gets a warning, because a running node's last batches may not have reached
 * every partition.
 */
const UNSETTLED_EVENTS = 2048;

function eventsOf({ partition, messages }: TopicBatch, wanted: string): SgsnEvent[] {
  return messages.flatMap((message) => {
    const { node, ...event } = objectOf(message) ?? {};
    if (node !== wanted) return [];
    if (envelopeSchema.safeParse(event).success && factSchema.safeParse(event).success)
      return [event as SgsnEvent];
    throw new Error(
      `partition ${partition} offset ${message.offset} is no event, or is from a newer release`,
    );
  });
}

async function* merged(source: KafkaTopic, node: string): AsyncGenerator<SgsnEvent[], EventMerge> {
  const spans = new Map([...(await spansOf(source))].filter(([, { start, end }]) => start < end));
  const merge = new EventMerge(spans.keys());
  for await (const batch of topicBatches(source, spans, (partition) => merge.held(partition) < HELD_EVENTS)) {
    merge.push(batch.partition, eventsOf(batch, node), batch.ended);
    const events = merge.take();
    if (events.length > 0) yield events;
    if (merge.done) break;
  }
  return merge;
}

/**
 * Reads the topic up to where it ended when the reading began. It yields every event that it finds, and then
 * throws if some were missing or out of order.
 */
export async function* kafkaEvents(
  source: KafkaTopic,
  node: string,
  warn: (message: string) => void,
): AsyncGenerator<SgsnEvent[]> {
  let merge: EventMerge;
  try {
    merge = yield* merged(source, node);
  } catch (error) {
    throw cannotReadTopic(source, error);
  }
  const { missing, firstMissing, strays, lastSeq } = merge;
  if (strays > 0) {
    throw new UserError(
      `left out ${strays} events that do not fit in order: ${node} had another journal, two nodes have ` +
        'that name, or its sink was rewound to before its start',
    );
  }
  if (missing === 0) return;
  const gap = `${missing} events are missing, from ${firstMissing} on; CDRs after that may be wrong`;
  if (lastSeq - firstMissing > UNSETTLED_EVENTS) throw new UserError(gap);
  warn(`${gap}. If ${node} is running, they may be on their way`);
}
