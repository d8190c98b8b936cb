import { createHash, timingSafeEqual } from 'node:crypto';

/** Digests have one length, so the time taken does not even tell the password's. */
export function isPassword(typed: string, password: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(typed), digest(password));
}
