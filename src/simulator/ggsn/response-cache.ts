import type { Endpoint } from '../../platform/network.js';

const CAPACITY = 4096;

/** TS 29.060 §7.6: a repeated request gets the same response. When the cache is full, the oldest is dropped. */
export class ResponseCache {
  private readonly entries = new Map<string, { request: Buffer; response: Buffer }>();

  get(from: Endpoint, sequence: number, request: Buffer): Buffer | undefined {
    const entry = this.entries.get(`${from.key}/${sequence}`);
    return entry?.request.equals(request) === true ? entry.response : undefined;
  }

  set(from: Endpoint, sequence: number, request: Buffer, response: Buffer): void {
    this.entries.set(`${from.key}/${sequence}`, { request, response });
    for (const key of this.entries.keys()) {
      if (this.entries.size <= CAPACITY) break;
      this.entries.delete(key);
    }
  }

  clear(): void {
    this.entries.clear();
  }
}
