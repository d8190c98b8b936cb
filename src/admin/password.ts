import { createHash, timingSafeEqual } from 'node:crypto';

/** Digests of equal length are compared, so that the time taken does not even reveal the password's length. */
export function isPassword(typed: string, password: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(typed), digest(password));
}
