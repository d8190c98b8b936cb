import type { MmContext, RadioUser } from '../../core/ports.js';
import { Gea } from '../../crypto/gea.js';
import { type Random, randomBytes } from '../../platform/random.js';

/** Cipher inputs are reserved on disk this many at a time, and anew when half are used. */
export const KEYSTREAM_BLOCK = 1 << 16;
/** Above this, IOV-UI reaches into the bits that keep the SAPIs apart (TS 44.064 Annex A.2.1). */
export const KEYSTREAM_END = 1 << 27;

/**
 * In a pair, each term has a range of this many inputs of a key, and never leaves it. So a standby knows which
 * inputs are unused, however far the other node came after its last replicated commit.
 */
export const TERM_RANGE = 1 << 22;

export type KeyStore = Pick<
  RadioUser,
  'cipherKeyOf' | 'keystreamOf' | 'termsSinceKeystream' | 'hasStandby' | 'saveKeystream'
>;

/** The cipher of a context's link, if it has one. */
export function cipherOf(mm: MmContext, keys: KeyStore, random: Random): Gea | undefined {
  if (mm.gea !== 3 && mm.gea !== 4) return undefined;
  // With its key lost, the link stays unreadable rather than fall back to clear text.
  return new Gea(mm.gea, keys.cipherKeyOf(mm) ?? randomBytes(random, mm.gea === 3 ? 8 : 16));
}
