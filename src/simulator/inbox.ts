import type { Clock } from '../platform/clock.js';
import { Exchanges } from './exchanges.js';

const CAPACITY = 64;
const PATIENCE_MS = 60_000;

/** The last things that arrived, for a test to look at or to wait for. When it is full, the oldest is dropped. */
export class Inbox<Item extends object> {
  /** Every item, whether read or not, the oldest first. */
  readonly all: Item[] = [];
  readonly unread: Item[] = [];
  private readonly readers: Exchanges<Item>;

  constructor(
    clock: Clock,
    private readonly what: string,
  ) {
    this.readers = new Exchanges(clock);
  }

  /** What the simulator has `handled` itself goes to a reader that already waits, but is not left unread. */
  add(item: Item, handled = false): void {
    keep(this.all, item);
    if (!this.readers.offer(item) && !handled) keep(this.unread, item);
  }

  /** Takes the oldest unread item that matches, or waits for one. */
  next(matches: (item: Item) => boolean = () => true, ms: number = PATIENCE_MS): Promise<Item> {
    const index = this.unread.findIndex(matches);
    const [found] = index < 0 ? [] : this.unread.splice(index, 1);
    if (found !== undefined) return Promise.resolve(found);
    return this.readers.run({
      name: `waiting for ${this.what}`,
      retry: { ms, attempts: 1 },
      answer: (item) => (matches(item) ? item : undefined),
    });
  }

  clear(): void {
    this.all.length = this.unread.length = 0;
  }

  close(): void {
    this.readers.abort('closed');
  }
}

function keep<Item>(list: Item[], item: Item): void {
  if (list.push(item) > CAPACITY) list.shift();
}
