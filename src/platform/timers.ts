import type { Cancel, Clock } from './clock.js';

interface Entry<Key> {
  readonly key: Key;
  deadline: number;
  count: number;
  index: number;
}

/** Expiries handled in one turn, so that a burst of them does not hold up packets. */
const SLICE = 32;

/**
 * At most one timer per key, for any number of keys: a binary heap behind one clock timer, with no
 * closure per key. Each timer carries a number, such as how often its message went out.
 */
export class Timers<Key> {
  private readonly entries = new Map<Key, Entry<Key>>();
  private readonly heap: Entry<Key>[] = [];
  private wakeAt = Infinity;
  private cancel: Cancel | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly onExpiry: (key: Key, count: number) => void,
  ) {}

  get size(): number {
    return this.heap.length;
  }

  has(key: Key): boolean {
    return this.entries.has(key);
  }

  /** Starts or restarts the key's timer. */
  start(key: Key, ms: number, count = 1): void {
    const deadline = Math.ceil(this.clock.monotonic() + ms);
    let entry = this.entries.get(key);
    if (entry === undefined) {
      entry = { key, deadline, count, index: this.heap.length };
      this.entries.set(key, entry);
      this.heap.push(entry);
    }
    entry.deadline = deadline;
    entry.count = count;
    this.settle(entry);
    this.arm();
  }

  stop(key: Key): void {
    const entry = this.entries.get(key);
    if (entry === undefined) return;
    this.entries.delete(key);
    const last = this.heap.pop();
    if (last === undefined || last === entry) return;
    last.index = entry.index;
    this.settle(last);
  }

  private arm(leastMs = 0): void {
    const deadline = this.heap[0]?.deadline ?? Infinity;
    if (deadline >= this.wakeAt) return;
    this.cancel?.();
    this.wakeAt = deadline;
    this.cancel = this.clock.after(Math.max(deadline - this.clock.monotonic(), leastMs), this.expire);
  }

  private readonly expire = (): void => {
    const now = this.clock.monotonic();
    this.wakeAt = -Infinity;
    try {
      for (let done = 0; done < SLICE; done++) {
        const first = this.heap[0];
        if (first === undefined || first.deadline > now) break;
        this.stop(first.key);
        this.onExpiry(first.key, first.count);
      }
    } finally {
      this.wakeAt = Infinity;
      this.arm(this.clock.restMs());
    }
  };

  /** Moves an entry up or down from its index to where the heap is in order. */
  private settle(entry: Entry<Key>): void {
    let at = entry.index;
    for (;;) {
      const parent = at > 0 ? this.heap[(at - 1) >> 1] : undefined;
      const other =
        parent !== undefined && parent.deadline > entry.deadline ? parent : this.earlierChild(at, entry);
      if (other === undefined) break;
      const freed = other.index;
      other.index = at;
      this.heap[at] = other;
      at = freed;
    }
    entry.index = at;
    this.heap[at] = entry;
  }

  private earlierChild(at: number, entry: Entry<Key>): Entry<Key> | undefined {
    const left = this.heap[2 * at + 1];
    const right = this.heap[2 * at + 2];
    const child = left !== undefined && right !== undefined && right.deadline < left.deadline ? right : left;
    return child !== undefined && child.deadline < entry.deadline ? child : undefined;
  }
}
