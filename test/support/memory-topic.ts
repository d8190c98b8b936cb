/** A simulated Kafka partition, with the fencing of one `transactional.id`. */
import type { ReplicaTopic } from '../../src/journal/replica/topic.js';
import { delay } from '../../src/platform/clock.js';

const FETCH_WAIT_MS = 500;
const FETCH_RECORDS = 16;

export class MemoryTopic {
  /** By offset. A transaction's marker, and what retention has removed, is undefined. */
  records: (Buffer | undefined)[] = [];
  start = 0;
  isDown = false;
  latency = 2;
  #epoch = 0;
  #readers = new Set<() => void>();

  constructor(
    private clock,
    readonly name = 'pair',
  ) {}

  add(value: Buffer | undefined) {
    this.records.push(value);
    for (const wake of this.#readers) wake();
  }

  /** Retention removes all that it holds. */
  expire() {
    this.start = this.records.length;
  }

  /** One machine's connection. A request that is on its way arrives even if `clock` stops, and its answer may be lost. */
  client(clock, isCutOff = () => false): ReplicaTopic {
    const check = () => {
      if (this.isDown || isCutOff()) throw new Error('no broker answers');
    };
    const request = async (action) => {
      await delay(this.clock, this.latency);
      const answer = (async () => (check(), action()))();
      await answer.catch(() => {});
      await delay(clock, this.latency);
      check();
      return answer;
    };
    return {
      name: this.name,
      span: () => request(() => ({ start: this.start, end: this.records.length })),
      read: (offset) => request(() => this.#read(offset)),
      append: (value) => request(() => this.add(value)),
      fence: async () => {
        const epoch = await request(() => ++this.#epoch);
        const write = (value) =>
          request(() => {
            if (epoch !== this.#epoch) throw new Error('the producer has been fenced');
            this.add(value);
          });
        return {
          async send(values) {
            for (const value of [...values, undefined]) await write(value);
          },
          close() {},
        };
      },
      close() {},
    };
  }

  async #read(offset) {
    if (offset === this.records.length) {
      await new Promise<void>((resolve) => {
        const wake = () => (cancel(), this.#readers.delete(wake), resolve());
        const cancel = this.clock.after(FETCH_WAIT_MS, wake);
        this.#readers.add(wake);
      });
    }
    if (offset < this.start || offset > this.records.length) return undefined;
    const values = this.records.slice(offset, offset + FETCH_RECORDS);
    const messages = values.flatMap((value, at) => (value ? { offset: offset + at, value } : []));
    return { messages, next: offset + values.length };
  }
}
