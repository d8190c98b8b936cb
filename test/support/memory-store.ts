import type { Store } from '../../src/journal/store.js';

/** A simulated disk. A commit takes `latency` ms on the given clock. */
export class MemoryStore implements Store {
  latency = 1;
  /** While set, commits fail with it. */
  failure: Error | undefined;
  onCommit: (() => void) | undefined;
  onWrite: ((write) => void) | undefined;
  #tables = new Map();
  /** Each table's numeric keys, ascending. */
  #keys = new Map();
  #pending = new Set<() => void>();

  constructor(private clock) {}

  get(table, key) {
    return this.#tables.get(table)?.get(key);
  }

  atOrAfter(table, key) {
    return this.#entry(table, this.#rank(table, key));
  }

  atOrBefore(table, key) {
    return this.#entry(table, this.#rank(table, key + 1) - 1);
  }

  /** All that it holds, as the writes that would make it. */
  entries() {
    return [...this.#tables].flatMap(([table, values]) =>
      [...values].map(([key, value]) => ({ table, key, value })),
    );
  }

  metaEntries() {
    return new Map(this.#tables.get('meta'));
  }

  commit(writes) {
    this.onCommit?.();
    return new Promise<void>((resolve, reject) => {
      const cancel = this.clock.after(this.latency, () => {
        this.#pending.delete(cancel);
        if (this.failure) return reject(this.failure);
        for (const write of writes) this.#write(write);
        resolve();
      });
      this.#pending.add(cancel);
    });
  }

  /** What is on the disk now. */
  copy() {
    const copy = new MemoryStore(this.clock);
    copy.#tables = structuredClone(this.#tables);
    copy.#keys = structuredClone(this.#keys);
    return copy;
  }

  /** Loses the commit that is under way, as a power cut would. */
  async close() {
    for (const cancel of this.#pending) cancel();
  }

  #write({ table, key, value }) {
    this.onWrite?.({ table, key, value });
    if (!this.#tables.has(table)) this.#tables.set(table, new Map());
    if (!this.#keys.has(table)) this.#keys.set(table, []);
    const [values, keys] = [this.#tables.get(table), this.#keys.get(table)];
    if (typeof key === 'number') {
      keys.splice(this.#rank(table, key), values.has(key) ? 1 : 0, ...(value === undefined ? [] : [key]));
    }
    if (value === undefined) values.delete(key);
    else values.set(key, value);
  }

  /** How many keys are below this one. */
  #rank(table, key) {
    const keys = this.#keys.get(table) ?? [];
    let [low, high] = [0, keys.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (keys[middle] < key) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  #entry(table, rank) {
    const key = this.#keys.get(table)?.[rank];
    return key === undefined ? undefined : { key, value: this.get(table, key) };
  }
}
