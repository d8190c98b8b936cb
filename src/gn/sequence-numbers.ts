import { hash } from 'node:crypto';
import { type Random, randomBytes } from '../platform/random.js';

/**
 * The sequence numbers of our requests. They count up, so that none comes again while a GGSN has its response
 * cached. Each peer sees them at a secret offset, as RFC 6056 §3.3.3 does for ports, so that one peer cannot
 * tell another's. The secret is new at each start: a GGSN would answer our last run's numbers from its cache.
 */
export class SequenceNumbers {
  private readonly secret: string;
  private counter = 0;

  constructor(random: Random) {
    this.secret = randomBytes(random, 16).toString('hex');
  }

  next(peerAddress: string, inUse: ReadonlyMap<number, unknown>): number {
    const offset = Number.parseInt(hash('sha256', this.secret + peerAddress).slice(0, 4), 16);
    for (;;) {
      this.counter = (this.counter + 1) & 0xffff;
      const sequence = (this.counter + offset) & 0xffff;
      if (!inUse.has(sequence)) return sequence;
    }
  }
}
