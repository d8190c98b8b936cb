/** What `sgsn collect` and `sgsn replay` share when they read a Kafka topic. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { Consumer, Kafka, KafkaMessage } from 'kafkajs';

const LEAVE_MS = 3000;

export interface KafkaTopic {
  readonly kafka: Kafka;
  readonly topic: string;
}

/** Leaves the group, but does not wait long for brokers that have gone. */
export async function leave(consumer: Consumer): Promise<void> {
  await Promise.race([consumer.disconnect().catch(() => undefined), sleep(LEAVE_MS)]);
}

/** Undefined unless the value is a JSON object. */
export function objectOf({ value }: Pick<KafkaMessage, 'value'>): Record<string, unknown> | undefined {
  try {
    const parsed: unknown = JSON.parse(value?.toString() ?? '');
    return typeof parsed === 'object' && parsed !== null ? (parsed as Record<string, unknown>) : undefined;
  } catch {
    return undefined;
  }
}

/** The part of a record's id that names one run of one daemon. */
export function runOf(id: string): string {
  return id.slice(0, id.lastIndexOf('-'));
}
