import { cannotReadTopic, spansOf, type TopicBatch, topicBatches } from '../../kafka/read-topic.js';
import { type KafkaTopic, objectOf } from '../../kafka/topic.js';
import { JSON_FORMAT, spellJson } from '../json-format.js';
import type { Copy, Place, Source } from '../source.js';

function copiesOf(
  { partition, messages }: TopicBatch,
  wanted: string,
  onUnreadable: (place: Place) => void,
): Copy[] {
  return messages.flatMap((message) => {
    const place = { part: partition, position: Number(message.offset) };
    const { node, ...record } = objectOf(message) ?? {};
    const { id, time } = record;
    if (typeof node === 'string' && node !== wanted) return [];
    if (node === wanted && typeof id === 'string')
      return {
        ...spellJson({ ...record, id }),
        ...place,
        time: typeof time === 'string' ? Date.parse(time) : NaN,
      };
    onUnreadable(place);
    return [];
  });
}

/** One node's records in the topic of the sink `kafka`. */
export function kafkaTopic(topic: KafkaTopic, node: string): Source {
  /** For each partition that retention has cut: when its first remaining message was sent. */
  const cut = new Map<number, number>();
  return {
    name: `topic ${topic.topic}`,
    sink: 'kafka',
    format: JSON_FORMAT,
    mayRepeat: true,
    async *read(onUnreadable) {
      try {
        const spans = await spansOf(topic);
        for (const [partition, { start }] of spans) if (start > 0) cut.set(partition, Infinity);
        for await (const batch of topicBatches(topic, spans)) {
          const [first] = batch.messages;
          if (first !== undefined && cut.get(batch.partition) === Infinity)
            cut.set(batch.partition, Number(first.timestamp));
          yield copiesOf(batch, node, onUnreadable);
        }
      } catch (error) {
        throw cannotReadTopic(topic, error);
      }
    },
    describe: ({ part, position }) => `partition ${part} offset ${position}`,
    expiredUntil: () => Math.max(...cut.values()),
  };
}
