import { DecodeError, tryDecode } from '../../../codec/decode-error.js';
import { Writer } from '../../../codec/writer.js';
import type { Blanked } from '../packet.js';

/**
 * A message being built from the parts of another. Nothing gets into it unless a rule keeps it, so an element
 * that no rule knows cannot carry a secret into a trace.
 */
export class Copy extends Writer {
  isWhole = true;

  /** Gives the octets of a part, and remembers if it lacks something. */
  take({ bytes, isWhole }: Blanked): Buffer {
    this.isWhole &&= isWhole;
    return bytes;
  }

  leaveOut(): void {
    this.isWhole = false;
  }

  blanked(): Blanked {
    return { bytes: this.finish(), isWhole: this.isWhole };
  }
}

export function zeros({ length }: { readonly length: number }): Buffer {
  return Buffer.alloc(length);
}

export function whole(bytes: Buffer): Blanked {
  return { bytes, isWhole: true };
}

/** Undefined if it does not decode. */
export function decoded<T>(decode: (bytes: Buffer) => T, bytes: Buffer): T | undefined {
  const value = tryDecode(decode, bytes);
  return value instanceof DecodeError ? undefined : value;
}
