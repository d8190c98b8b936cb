import { Sapi } from '../../codec/llc/index.js';

const MODULUS = 512;
/** TS 44.064 §8.4.2: a frame at most this far behind V(UR) is late or a duplicate, not new. */
const WINDOW = 32;
/** A phone that has just reset its LLC would take a higher N(U) for a late frame. */
export const MAX_INHERITED_NU = 448;

/**
 * A logical link entity in unacknowledged operation: one SAPI of one phone. Frames are counted
 * without wrapping; N(U) is the count modulo 512, and the rest is the overflow counter of Annex A.
 */
export class Lle {
  sent = 0;
  n201U: number;
  /** The count of the next frame from the phone. */
  expected = 0;
  /** Bit n: the frame n + 1 before `expected` has come. */
  private seen = 0;

  constructor(readonly sapi: number) {
    this.n201U = defaultN201U(sapi);
  }

  get hasReceived(): boolean {
    return this.expected > 0;
  }

  /** The count of a frame that arrives with this N(U). */
  countOf(nu: number): number {
    const ahead = (nu - this.expected) & (MODULUS - 1);
    const count = this.expected + ahead;
    return ahead >= MODULUS - WINDOW && count >= MODULUS ? count - MODULUS : count;
  }

  /** Records a frame whose FCS is right. False for a duplicate. */
  accept(count: number): boolean {
    if (count >= this.expected) {
      const step = count + 1 - this.expected;
      this.seen = (step >= WINDOW ? 0 : this.seen << step) | 1;
      this.expected = count + 1;
      return true;
    }
    const behind = this.expected - 1 - count;
    const bit = 1 << behind;
    if (behind >= WINDOW || (this.seen & bit) !== 0) return false;
    this.seen |= bit;
    return true;
  }

  /** Takes this N(U) as the latest, with an overflow counter of 0, whatever came before. */
  follow(nu: number): void {
    this.expected = nu + 1;
    this.seen = 1;
  }

  /** Takes every frame below this count as received. */
  expectFrom(count: number): void {
    this.expected = count;
    this.seen = -1;
  }

  /** A copy of the receiving side. */
  copy(): Lle {
    return Object.assign(new Lle(this.sapi), { expected: this.expected, seen: this.seen });
  }

  /** §8.5.3.1 */
  reset(): void {
    this.sent = this.expected = this.seen = 0;
    this.n201U = defaultN201U(this.sapi);
  }
}

/** §8.9.9 */
function defaultN201U(sapi: number): number {
  return sapi === Sapi.gmm ? 400 : 500;
}

export function isUserSapi(sapi: number): boolean {
  return sapi === Sapi.ll3 || sapi === Sapi.ll5 || sapi === Sapi.ll9 || sapi === Sapi.ll11;
}
