import { copy, get16, Ip, MAX_HEADERS } from './tcp-ip.js';

const SLOTS_PER_PAGE = 256;

/** The last headers of one TCP connection, at one end of one link. */
export class Slot {
  owner: SlotTable | undefined = undefined;
  /** The connection number. */
  id = 0;
  length = 0;

  constructor(readonly headers: Uint8Array) {}

  /** The length of the data in the connection's last packet. */
  get dataLength(): number {
    return get16(this.headers, Ip.length) - this.length;
  }

  save(packet: Uint8Array, start: number, length: number): void {
    this.length = copy(packet, start, start + length, this.headers, 0);
  }
}

/**
 * The slots of all links, made as they come into use. With `capacity` of them in use, they are taken
 * over in turn; the connection that loses one recovers with its next uncompressed packet.
 */
export class SlotPool {
  private readonly slots: Slot[] = [];
  private readonly free: Slot[] = [];
  private page = new Uint8Array(0);
  private victim = 0;

  constructor(private readonly capacity: number) {}

  get inUse(): number {
    return this.slots.length - this.free.length;
  }

  take(): Slot {
    if (this.inUse === this.capacity) {
      const robbed = this.slots[(this.victim = (this.victim + 1) % this.capacity)]!;
      robbed.owner?.drop(robbed);
    }
    return this.free.pop() ?? this.make();
  }

  giveBack(slot: Slot): void {
    slot.owner = undefined;
    this.free.push(slot);
  }

  private make(): Slot {
    const at = (this.slots.length % SLOTS_PER_PAGE) * MAX_HEADERS;
    if (at === 0) this.page = new Uint8Array(SLOTS_PER_PAGE * MAX_HEADERS);
    const slot = new Slot(this.page.subarray(at, at + MAX_HEADERS));
    this.slots.push(slot);
    return slot;
  }
}

/** The slots that one compressor or decompressor has in use, the most recently used last. */
export class SlotTable {
  readonly used: Slot[] = [];

  constructor(private readonly pool: SlotPool) {}

  get(id: number): Slot | undefined {
    for (let index = this.used.length - 1; index >= 0; index--)
      if (this.used[index]!.id === id) return this.used[index];
    return undefined;
  }

  add(id: number): Slot {
    const slot = this.pool.take();
    slot.owner = this;
    slot.id = id;
    this.used.push(slot);
    return slot;
  }

  touch(slot: Slot): void {
    const { used } = this;
    for (let index = used.lastIndexOf(slot); index < used.length - 1; index++) used[index] = used[index + 1]!;
    used[used.length - 1] = slot;
  }

  drop(slot: Slot): void {
    this.touch(slot);
    this.used.pop();
    this.pool.giveBack(slot);
  }

  clear(): void {
    while (this.used.length > 0) this.pool.giveBack(this.used.pop()!);
  }
}
