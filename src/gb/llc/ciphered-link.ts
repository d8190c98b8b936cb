import { Sapi } from '../../codec/llc/index.js';
import type { MmContext } from '../../core/ports.js';
import type { Gea } from '../../crypto/gea.js';
import type { Random } from '../../platform/random.js';
import { cipherOf, type KeyStore, KEYSTREAM_BLOCK, KEYSTREAM_END, TERM_RANGE } from './keystream.js';
import { Lle } from './lle.js';

/**
 * A link's cipher, and its account of the inputs that the key has been used with (TS 44.064 Annex A). It is a base
 * class rather than a part, so that a packet finds all of a link in one object.
 */
export abstract class CipheredLink {
  readonly signalling = new Lle(Sapi.gmm);
  cipher: Gea | undefined = undefined;
  iovUi = 0;
  /** No frame's IOV-UI plus count may reach this before more is reserved. */
  keystreamLimit = KEYSTREAM_BLOCK;
  /** The counters are not in step with the phone's, so downlink is held back. */
  paused = false;
  protected abstract readonly services: { readonly keys: KeyStore; readonly random: Random };

  abstract get mm(): MmContext | undefined;

  /** A restored link reads its key only when it is first used, which keeps a restart quick. */
  loadKey(): void {
    const { mm } = this;
    const { keys, random } = this.services;
    if (this.cipher !== undefined || mm === undefined || !this.paused) return;
    this.cipher = cipherOf(mm, keys, random);
    const keystream = this.cipher && keys.keystreamOf(mm.id);
    this.iovUi = keystream?.iovUi ?? 0;
    this.keystreamLimit = keystream?.limit ?? KEYSTREAM_BLOCK;
    const terms = this.cipher === undefined ? 0 : keys.termsSinceKeystream(mm.id);
    const range = Math.floor(this.keystreamLimit / TERM_RANGE) + terms;
    if (terms > 0) this.keystreamLimit = Math.min(range * TERM_RANGE, KEYSTREAM_END);
    if (keystream?.signalling !== undefined) this.signalling.expectFrom(keystream.signalling);
  }

  /** Whether there is no room for the offset of another reset. */
  isKeyUsedUp(): boolean {
    this.loadKey();
    return this.keystreamLimit + KEYSTREAM_BLOCK > KEYSTREAM_END || this.isAtEndOfRange();
  }

  /** To be called with the count of every ciphered frame. It reserves more inputs before those on disk are used. */
  reserveKeystream(count: number): void {
    if (this.iovUi + count + KEYSTREAM_BLOCK / 2 <= this.keystreamLimit) return;
    // The link then gets a new key, as at a reset for which there is no room.
    this.paused ||= this.isAtEndOfRange();
    if (this.isAtEndOfRange()) return;
    this.keystreamLimit += KEYSTREAM_BLOCK;
    this.saveKeystream();
  }

  /** With the count of the phone's signalling, so that after a restart a recorded request cannot be played to us. */
  saveKeystream(): void {
    const { mm, iovUi, keystreamLimit: limit, signalling } = this;
    if (mm !== undefined)
      this.services.keys.saveKeystream(mm.id, { iovUi, limit, signalling: signalling.expected });
  }

  /** A reset takes up to two blocks. */
  private isAtEndOfRange(): boolean {
    return (
      this.services.keys.hasStandby && (this.keystreamLimit % TERM_RANGE) + 2 * KEYSTREAM_BLOCK >= TERM_RANGE
    );
  }
}
